using System.Text.RegularExpressions;

namespace Sld.Reproduce;

/// <summary>Writes report.md.</summary>
internal static partial class MarkdownReport
{
    public static void Write(Report report, string path)
    {
        string[] blocks =
        [
            $"# {report.Experiment.Title}",
            report.Conditions,
            .. report.Warnings.Select(warning => $"> **Warning.** {Escape(warning)}"),
            .. report.Tables.SelectMany(Blocks),
            .. report.Paragraphs.Count > 0 ? report.Paragraphs.Select(Escape).Prepend("## Notes") : [],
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
