using System.Globalization;

namespace Sld.Reproduce;

/// <summary>A field of the rows, with its heading and its .NET number format.</summary>
internal sealed record Column(string Field, string Heading, string Format = "F3");

/// <summary>A table as text, for the console and for Markdown. The first columns hold words, and the others numbers.</summary>
internal sealed record TextTable(string Title, string[] Headings, string[][] Cells, int WordColumns = 1)
{
    public IReadOnlyList<string> Footnotes { get; init; } = [];
}

/// <summary>Our rows. Case, method, data, n and seconds are always shown, and convergence and the given columns where any row has them.</summary>
internal sealed class ResultTable(string title, Column[] columns)
{
    public List<Row> Rows { get; } = [];

    /// <summary>The rows of one method that have figures.</summary>
    public Row[] Measured(string method) => [.. Rows.Where(row => row.Method == method && row.Reason is null)];

    public TextTable ToText()
    {
        var shown = columns.Where(column => Rows.Any(row => row.Fields.ContainsKey(column.Field))).ToArray();
        int skipped = Rows.Any(row => row.Case is not null) ? 0 : 1;
        bool hasFits = Rows.Any(row => row.Converged is not null);
        string[] IfFits(string cell) => hasFits ? [cell] : [];
        string[] headings = ["case", "method", "data", "n", .. shown.Select(column => column.Heading), .. IfFits("converged"), "seconds"];
        string[] Cells(Row row) =>
        [
            row.Case ?? "", row.Method, row.Origin.Label(), Format(row.Count, "N0"),
            .. shown.Select(column => row.Fields.TryGetValue(column.Field, out double value) ? Format(value, column.Format) : ""),
            .. IfFits(row.Converged switch { true => "yes", false => "no", null => "" }),
            row.Seconds is { } seconds ? Format(seconds, "F2") : Outcome(row),
        ];

        return new(title, headings[skipped..], [.. Rows.Select(row => Cells(row)[skipped..])], WordColumns: 3 - skipped) { Footnotes = [.. Footnotes()] };
    }

    private static IEnumerable<string> Remarks(Row row) => row.Reason is null ? row.Notes : [$"{Outcome(row)}: {row.Reason}"];

    private static string Outcome(Row row) => row.Failed ? "failed" : "not run";

    private static string Format(double value, string format) => value.ToString(format, CultureInfo.InvariantCulture);

    /// <summary>Each remark once, after the rows that it is about. A method's name alone stands for all of its several rows.</summary>
    private IEnumerable<string> Footnotes()
    {
        foreach (string remark in Rows.SelectMany(Remarks).Distinct())
        {
            bool Applies(Row row) => Remarks(row).Contains(remark);
            bool AppliesToAll(List<Row> rows) => rows.Count > 1 && rows.TrueForAll(Applies);
            string Name(Row row) => AppliesToAll(Rows.FindAll(other => other.Method == row.Method)) ? row.Method : row.Label;
            yield return $"{string.Join("; ", Rows.Where(Applies).Select(Name).Distinct())}: {remark}";
        }
    }
}
