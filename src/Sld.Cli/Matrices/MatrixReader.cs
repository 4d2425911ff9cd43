namespace Sld.Cli;

/// <summary>Reads a matrix from Matrix Market, NumPy's and SciPy's files, or a table of numbers.</summary>
internal static class MatrixReader
{
    public static StoredMatrix Read(Content content, TableFormat format, Action<string> note, int? threads = null)
    {
        // A matrix that is stored in full may be nearly all zeros, which gzip packs a thousandfold.
        content = Archive.Unpack(content, format.Member, note, gzipBytes: Limits.FileBytes);
        if (NpyArray.Matches(content.Head))
        {
            return new NpyArray(content.ReadAll()).ToMatrix();
        }

        if (Zip.Matches(content) && new Zip(content) is { IsNpz: true } zip)
        {
            return new NpzReader(zip).Read(format.Member, note);
        }

        if (!Workbook.Matches(content) && !ParquetTable.Matches(content) && new TextFile(content, format.Encoding, note) is var text
            && text.Head.AsSpan().TrimStart(" \t\r\n"u8) is [(byte)'%', ..])
        {
            return new MatrixMarketReader(text.ReadAll(), threads ?? Environment.ProcessorCount).Read(note);
        }

        try
        {
            return FromTable(TableReader.Read(content, format with { HasHeader = false }, [], note), note);
        }
        catch (InputException) when (ForeignFormat.OfText(content.Head) is { } truth)
        {
            throw truth;
        }
    }

    private static DenseMatrix FromTable(Table table, Action<string> note)
    {
        var parser = new ColumnParser(table, note);
        IReadOnlyList<TextColumn> columns = table.Columns;
        (int top, int left) = Labels(table, parser);
        int rows = table.RowCount - top;
        if (top + left > 0)
        {
            note($"The first {(left == 0 ? "row was" : top == 0 ? "column was" : "row and column were")} taken for labels.");
        }

        if (columns.Count == 3 && columns.Count - left != rows && NumberText.Parse(columns[2][0], DecimalMark.Point) == table.RowCount - 1)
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

    /// <summary>How many rows and columns of labels there are, as pandas and R write them. Words above the first numbers are gone already.</summary>
    private static (int Top, int Left) Labels(Table table, ColumnParser parser)
    {
        IReadOnlyList<TextColumn> columns = table.Columns;
        if (columns.Count < 2 || table.RowCount == 0)
        {
            return (0, 0);
        }

        string[] above = [.. columns.Select(static column => column[0].ToString())];
        string[] beside = [.. Enumerable.Range(0, table.RowCount).Select(row => columns[0][row].ToString())];
        if (above.Length == beside.Length)
        {
            // The corner of a labelled square is empty or names the labels, where a matrix would have a number.
            bool named = above[0].All(static letter => char.IsLetter(letter) || letter is '_' or ' ') && !CellReader.IsMissing(above[0], table.Format);
            bool same = above.SequenceEqual(beside) && AreDistinct(above);
            bool counted = ColumnName.CountUp(above[1..]) && (ColumnName.CountUp(beside[1..]) || !parser.IsNumeric(columns[0]));
            return (above[0].Length == 0 || named) && (same || counted) ? (1, 1) : (0, 0);
        }

        // With labels on one side only, what is left must start like a symmetric matrix, unless they are words or count up.
        bool Mirrors(int top, int left) => table.RowCount > top + 1 && columns[left + 1][top].SequenceEqual(columns[left][top + 1]);
        return (beside.Length - above.Length) switch
        {
            1 when ColumnName.CountUp(above) || (AreDistinct(above) && Mirrors(1, 0)) => (1, 0),
            -1 when !parser.IsNumeric(columns[0]) || ColumnName.CountUp(beside) || (AreDistinct(beside) && Mirrors(0, 1)) => (0, 1),
            _ => (0, 0),
        };
    }

    private static bool AreDistinct(string[] cells) => cells.Distinct().Count() == cells.Length;
}
