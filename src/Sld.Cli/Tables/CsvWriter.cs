using System.Buffers;
using System.Globalization;

namespace Sld.Cli;

/// <summary>Writes a table's own cells, followed by new columns of numbers, as RFC 4180 text.</summary>
internal static class CsvWriter
{
    /// <summary>Spreadsheets in some countries split at semicolons or tabs, so those are quoted too.</summary>
    private static readonly SearchValues<char> NeedQuotes = SearchValues.Create(",;\t\"\r\n");

    /// <summary>Writes an empty cell for each NaN.</summary>
    public static void Write(TextWriter writer, Table table, IReadOnlyList<NumericColumn> added)
    {
        writer.Write(string.Join(',', table.Columns.Select(static column => Escape(column.Name)).Concat(added.Select(static column => column.Name))));
        for (int row = 0; row < table.RowCount; row++)
        {
            writer.Write('\n');
            writer.Write(string.Join(',', table.Columns.Select(column => Escape(column[row])).Concat(added.Select(column => Spell(column.Values[row])))));
        }

        writer.Write('\n');
    }

    private static string Spell(double value) => double.IsNaN(value) ? "" : value.ToString(CultureInfo.InvariantCulture);

    private static string Escape(ReadOnlySpan<char> cell)
    {
        // A spreadsheet would run such text as a formula, even in quotes. A leading apostrophe is its own mark for text.
        bool formula = cell.TrimStart() is ['=' or '+' or '-' or '@' or '\uFF1D' or '\uFF0B' or '\uFF0D' or '\uFF20', _, ..] && !NumberText.IsNumber(cell);
        string text = formula ? $"'{cell}" : cell.ToString();
        return cell.ContainsAny(NeedQuotes) || cell.Trim().Length < cell.Length ? $"\"{text.Replace("\"", "\"\"", StringComparison.Ordinal)}\"" : text;
    }
}
