namespace Sld.Cli;

/// <summary>Reads a matrix from Matrix Market, .npy, or a table of numbers.</summary>
internal static class MatrixReader
{
    public static StoredMatrix Read(ArraySegment<byte> bytes, TableFormat format, Action<string> note)
    {
        if (NpyReader.Matches(bytes))
        {
            return NpyReader.Read(bytes);
        }

        if (!Workbook.Matches(bytes))
        {
            bytes = TextFile.ToUtf8(bytes, format.Encoding, note);
            if (bytes.AsSpan().TrimStart(" \t\r\n"u8) is [(byte)'%', ..])
            {
                using StreamReader text = TextFile.Reader(bytes);
                return new MatrixMarketReader(text, bytes.Count).Read(note);
            }
        }

        return FromTable(TableReader.Read(bytes, format with { HasHeader = false, Encoding = null }, [], note), note);
    }

    private static DenseMatrix FromTable(Table table, Action<string> note)
    {
        var parser = new ColumnParser(table, note);
        IReadOnlyList<TextColumn> columns = table.Columns;

        // pandas and R write labels above the columns and beside the rows. Words above the first numbers are gone already.
        int top = columns.Count > 1 && table.RowCount > 1 && (columns[0][0].IsEmpty ? Counts(columns.Skip(1).Select(Head)) : table.RowCount == columns.Count + 1 && Counts(columns.Select(Head))) ? 1 : 0;
        int rows = table.RowCount - top;
        int left = columns.Count == rows + 1 && (!parser.IsNumeric(columns[0]) || Counts(Enumerable.Range(top, rows).Select(row => columns[0][row].ToString()))) ? 1 : 0;
        if (top + left > 0)
        {
            note($"The first {(left == 0 ? "row was" : top == 0 ? "column was" : "row and column were")} taken for labels.");
        }

        if (columns.Count == 3 && rows != 3 && NumberText.Parse(columns[2][0], DecimalMark.Point) == rows - 1)
        {
            throw MatrixMarketReader.NoHeader();
        }

        int size = StoredMatrix.Square(rows, columns.Count - left);
        double[] entries = DenseMatrix.Allocate(size);
        for (int column = 0; column < size; column++)
        {
            double[] values = parser.Numbers(columns[left + column]);
            for (int row = 0; row < size; row++)
            {
                entries[(row * size) + column] = values[top + row];
            }
        }

        return DenseMatrix.Checked(size, entries);
    }

    private static string Head(TextColumn column) => column[0].ToString();

    /// <summary>Whether the cells count up from 0 or from 1.</summary>
    private static bool Counts(IEnumerable<string> cells) =>
        cells.Select(static (cell, index) => int.TryParse(cell, out int label) ? label - index : -1).Distinct().ToArray() is [0 or 1];
}
