using System.Globalization;

namespace Sld.Cli;

/// <summary>Reads a table from delimited text or a workbook, and says aloud whatever it leaves out or fills in.</summary>
internal static class TableReader
{
    private static readonly string[] TotalLabels = ["TOTAL", "TOTALS", "GRAND TOTAL", "SUM", "SUMME", "GESAMT", "TOTALE", "TOTAAL"];

    /// <summary>Reads the table whose header has the <paramref name="wanted"/> names.</summary>
    public static Table Read(ArraySegment<byte> bytes, TableFormat format, IEnumerable<string> wanted, Action<string> note)
    {
        IEnumerable<RecordSource> sources = Workbook.Matches(bytes)
            ? Workbook.Sources(bytes, format.Sheet)
            : DelimitedText.Sources(TextFile.ToUtf8(bytes, format.Encoding, note), format.Separator);
        var layout = TableLayout.Find(sources, wanted, format.HasHeader);
        string[] names = format.HasHeader ? layout.First.Cells : [.. layout.First.Cells.Select(static (_, i) => (i + 1).ToString(CultureInfo.InvariantCulture))];
        if (names.Length > Limits.Columns)
        {
            throw new InputException($"The table has {names.Length:N0} columns; the limit is {Limits.Columns:N0}.");
        }

        if (layout.Skipped > 0)
        {
            note($"The table starts on line {layout.First.Line}; what stands above it was skipped.");
        }

        List<TextColumn> columns = [.. names.Select(static name => new TextColumn(name.Trim()))];
        List<int> lines = [];
        var table = new Table(columns, lines, layout.Source.Separator, format);
        if (format.HasHeader && layout.Matches == 0)
        {
            // Names that are not there explain more than the ragged rows of a header that was only a guess.
            table.Find(wanted.First());
        }

        int named = layout.First.Width;
        List<int> shortLines = [];
        foreach (Record record in WithoutTotals(layout.Source.Records.Skip(layout.Skipped + (format.HasHeader ? 1 : 0)), note))
        {
            // Between spaces an empty cell leaves no trace, so nobody can tell which one a short row lacks.
            if (record.Width > columns.Count || (record.Cells.Length < named && table.Separator == ' '))
            {
                throw new InputException($"Line {record.Line} has {record.Width} cells, but line {layout.First.Line} has {named}. "
                    + "Put quotes around a cell that holds the separator, or name the separator with --separator.");
            }

            if (record.Cells.Length < named)
            {
                shortLines.Add(record.Line);
            }

            lines.Add((lines.Count + 1L) * columns.Count <= Limits.Cells ? record.Line : throw Table.TooManyCells());
            for (int i = 0; i < columns.Count; i++)
            {
                columns[i].Add(i < record.Cells.Length ? record.Cells[i] : "");
            }
        }

        if (shortLines.Count > 0)
        {
            note($"{Wording.Count(shortLines.Count, "row")} ended early, first on line {shortLines[0]}; the last cells were taken as empty.");
        }

        columns.RemoveAll(column => column.IsBlank && (column.Name.Length == 0 || (!format.HasHeader && column == columns[^1])));
        return table;
    }

    /// <summary>A last row of sums would pass for a measurement.</summary>
    private static IEnumerable<Record> WithoutTotals(IEnumerable<Record> records, Action<string> note)
    {
        Record? held = null;
        bool labelIsData = false;
        foreach (Record record in records)
        {
            if (held is { } previous)
            {
                labelIsData |= IsTotal(previous);
                yield return previous;
            }

            held = record;
        }

        if (held is { } last && (labelIsData || !IsTotal(last)))
        {
            yield return last;
        }
        else if (held is { } totals)
        {
            note($"Line {totals.Line} holds totals, and was skipped.");
        }
    }

    private static bool IsTotal(Record record) =>
        TotalLabels.Contains(Array.Find(record.Cells, static cell => !string.IsNullOrWhiteSpace(cell))!.Trim(' ', ':'), StringComparer.OrdinalIgnoreCase);
}
