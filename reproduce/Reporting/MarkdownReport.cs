using System.Text.RegularExpressions;

namespace Sld.Reproduce;

/// <summary>Writes report.md.</summary>
internal static partial class MarkdownReport
{
    public const string FileName = "report.md";

    private const string NotesHeading = "## Notes";

    /// <summary>A report as part of another page: without its title, its warnings, which name this machine's folders, and its pictures.</summary>
    public static string Excerpt(string report) => string.Join("\n\n", report.ReplaceLineEndings("\n").TrimEnd().Split("\n\n")
        .Where(block => block is not (['#', ' ', ..] or ['>', ..] or ['!', '[', ..] or NotesHeading))
        .Select(block => block is ['#', '#', ' ', .. var title] ? $"**{title}**" : block));

    public static void Write(Report report, string path)
    {
        string[] blocks =
        [
            $"# {report.Experiment.Title}",
            report.Conditions,
            .. report.Warnings.Select(warning => $"> **Warning.** {Escape(warning)}"),
            .. report.Tables.SelectMany(Blocks),
            .. report.Paragraphs.Count > 0 ? report.Paragraphs.Select(Escape).Prepend(NotesHeading) : [],
            .. report.Figures.Select(figure => $"![{Escape(figure.Title)}]({figure.FileName})"),
        ];
        File.WriteAllText(path, string.Join("\n\n", blocks) + "\n");
    }

    private static IEnumerable<string> Blocks(TextTable table)
    {
        static string Line(IEnumerable<string> cells) => $"| {string.Join(" | ", cells.Select(Escape))} |";
        var rules = table.Headings.Select((_, column) => column < table.WordColumns ? "---" : "---:");
        yield return $"## {table.Title}";
        yield return string.Join('\n', [Line(table.Headings), Line(rules), .. table.Cells.Select(Line)]);
        if (table.Footnotes.Count > 0)
        {
            yield return string.Join('\n', table.Footnotes.Select(footnote => $"- {Escape(footnote)}"));
        }
    }

    /// <summary>Keeps text such as a folder's name from being read as markup.</summary>
    private static string Escape(string text) => Markup().Replace(text.ReplaceLineEndings(" "), @"\$0");

    [GeneratedRegex(@"[\\`*_\[\]<>|&~]")]
    private static partial Regex Markup();
}
