using System.Globalization;

namespace Sld.Cli;

/// <summary>GSLIB's simplified Geo-EAS format: a title, the number of variables, a line that names each, and then rows of numbers.</summary>
internal static class GslibTable
{
    /// <summary>GSLIB's mark for a missing value is a number at least this far from zero.</summary>
    private const double Missing = 1e21;

    /// <summary>Null if the text is of another format.</summary>
    public static RecordSource? Source(TextFile text)
    {
        // A grid's sizes may follow the number of variables.
        string[] second = Words(text.Lines().Skip(1).FirstOrDefault().Text ?? "");
        if (second.Length == 0 || !int.TryParse(second[0], CultureInfo.InvariantCulture, out int count) || count is < 1 or > Limits.Columns)
        {
            return null;
        }

        string[] names = [.. text.Lines().Skip(2).Take(count).Select(static line => line.Text.Trim())
            .TakeWhile(static name => name.Length > 0 && !NumberText.IsNumber(Words(name)[0]))];
        IEnumerable<Record> rows = text.Lines().Skip(2 + count).Select(static line => DelimitedText.SplitAtSpaces(line.Number, line.Text))
            .Where(static row => row.Cells.Length > 0);
        if (names.Length < count || rows.FirstOrDefault().Cells is not { } first || first.Length != count || !first.All(static cell => cell.IsNumber))
        {
            return null;
        }

        // A name may be followed by a description.
        return new(rows.Select(WithoutMarks).Prepend(Record.Of(3, names)), ' ') { Aliases = names.ToLookup(static name => ColumnName.Key(Words(name)[0])) };
    }

    private static string[] Words(string line) => line.Split((char[]?)null, StringSplitOptions.RemoveEmptyEntries);

    private static Record WithoutMarks(Record row) => row with
    {
        Cells = Array.ConvertAll(row.Cells, static cell => NumberText.Parse(cell.Text, DecimalMark.Point) is <= -Missing or >= Missing ? new("NA") : cell),
    };
}
