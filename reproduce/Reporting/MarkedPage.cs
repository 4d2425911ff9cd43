using System.Text;
using System.Text.RegularExpressions;

namespace Sld.Reproduce;

/// <summary>A Markdown page with regions that reports fill, each between the comments <c>begin NAME</c> and <c>end NAME</c>.</summary>
internal sealed partial class MarkedPage
{
    private readonly string path;
    private readonly string text;

    private MarkedPage(string path, string text) => (this.path, this.text) = (path, text);

    public static MarkedPage Open(string path)
    {
        // Strict decoding, since bytes that are not understood would be lost on writing.
        string text = File.ReadAllText(path, new UTF8Encoding(encoderShouldEmitUTF8Identifier: false, throwOnInvalidBytes: true));
        int regions = Region().Count(text);
        return regions > 0 && Marker().Count(text) == 2 * regions
            ? new(path, text)
            : throw new InvalidDataException($"{path} needs regions from <!-- begin NAME --> to <!-- end NAME -->, each closed before the next begins.");
    }

    /// <summary>Replaces each region whose experiment has a report in the folder, and returns their names.</summary>
    public List<string> Refresh(string reports)
    {
        List<string> refreshed = [];
        string updated = Region().Replace(text, region =>
        {
            string name = region.Groups["name"].Value, source = Path.Combine(reports, name, MarkdownReport.FileName);
            if (!File.Exists(source))
            {
                return region.Value;
            }

            refreshed.Add(name);
            string report = File.ReadAllText(source);
            return report.Contains(Report.QuickNotice, StringComparison.Ordinal)
                ? throw new InvalidDataException($"{source} is from a quick run, so {path} is left as it was. Run '{name}' in full.")
                : $"<!-- begin {name} -->\n\n{MarkdownReport.Excerpt(report)}\n\n<!-- end {name} -->";
        });
        if (refreshed.Count == 0)
        {
            throw new InvalidDataException($"'{reports}' has no report for any region of {path}. Run an experiment first, or give --out.");
        }

        string draft = $"{path}.{Path.GetRandomFileName()}";
        File.WriteAllText(draft, updated);
        File.Move(draft, path, overwrite: true);
        return refreshed;
    }

    [GeneratedRegex(@"^<!-- begin (?<name>[a-z-]+) -->.*?^<!-- end \k<name> -->", RegexOptions.Singleline | RegexOptions.Multiline)]
    private static partial Regex Region();

    [GeneratedRegex("^<!-- (begin|end) ", RegexOptions.Multiline)]
    private static partial Regex Marker();
}
