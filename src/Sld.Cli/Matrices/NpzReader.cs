namespace Sld.Cli;

/// <summary>Reads a zip file of arrays: a sparse matrix from scipy.sparse.save_npz, in any of its five layouts, or a dense one from numpy.savez.</summary>
internal sealed class NpzReader(Zip zip)
{
    public StoredMatrix Read(string? member, Action<string> note)
    {
        if (zip.Has("format.npy") && zip.Has("shape.npy") && zip.Has("data.npy"))
        {
            return ReadSparse(note);
        }

        string[] names = [.. zip.Names.Select(static name => name[..^".npy".Length])];
        return (member is null ? names : [.. names.Where(name => name == member || $"{name}.npy" == member)]) is [string only]
            ? Array(only).ToMatrix()
            : throw new InputException($"The file holds the arrays {ColumnName.List(names)}. Choose one with --member.");
    }

    private static InputException Inconsistent() => new("The arrays of the sparse matrix do not fit together.");

    private static int Index(double value, double end) => value >= 0 && value < end && double.IsInteger(value)
        ? (int)value
        : throw new InputException($"The sparse matrix has the index {value}, which is outside 0 to {end - 1}.");

    private static Triplets Coordinates(int size, NpyArray data, Func<int, double> row, Func<int, double> column)
    {
        var entries = new Triplets(size, data.Count);
        for (int k = 0; k < data.Count; k++)
        {
            entries.Add(Index(row(k), size), Index(column(k), size), data[k]);
        }

        return entries;
    }

    private SparseMatrix ReadSparse(Action<string> note)
    {
        (NpyArray shape, NpyArray data) = (Array("shape"), Array("data"));
        int size = shape.Count == 2 ? StoredMatrix.Square((long)shape[0], (long)shape[1]) : throw NpyArray.NotAMatrix(shape.Count);
        Triplets entries = (Array("format").Text, data.Shape) switch
        {
            ("csr", [_]) => Compressed(size, data, 1, 1),
            ("csc", [_]) => Compressed(size, data, 1, 1).Transposed(),
            ("bsr", [_, > 0 and var height, > 0 and var width]) when size % height == 0 && size % width == 0 => Compressed(size, data, (int)height, (int)width),
            ("coo", [_]) => Coordinates(size, data),
            ("dia", [_, var length]) => Diagonals(size, data, (int)length),
            _ => throw Inconsistent(),
        };
        return SparseMatrix.Checked(entries, mirrored: false, note);
    }

    private NpyArray Array(string name) =>
        new((zip.Member($"{name}.npy") ?? throw new InputException($"The sparse matrix lacks its array '{name}'.")).ReadAll());

    private Triplets Coordinates(int size, NpyArray data)
    {
        if (zip.Has("coords.npy"))
        {
            NpyArray both = Array("coords");
            return both.Shape is [2, _] && both.Count == 2L * data.Count ? Coordinates(size, data, k => both[k], k => both[data.Count + k]) : throw Inconsistent();
        }

        (NpyArray rows, NpyArray columns) = (Array("row"), Array("col"));
        return rows.Count == data.Count && columns.Count == data.Count ? Coordinates(size, data, k => rows[k], k => columns[k]) : throw Inconsistent();
    }

    /// <summary>Rows of blocks, of which plain compressed rows are the case of one by one.</summary>
    private Triplets Compressed(int size, NpyArray data, int height, int width)
    {
        (NpyArray starts, NpyArray columns) = (Array("indptr"), Array("indices"));
        if (starts.Count != (size / height) + 1 || columns.Count != data.Shape[0] || starts[0] != 0)
        {
            throw Inconsistent();
        }

        var entries = new Triplets(size, data.Count);
        for (int row = 0, block = 0, k = 0; row < size / height; row++)
        {
            int end = starts[row + 1] >= block ? Index(starts[row + 1], columns.Count + 1) : throw Inconsistent();
            for (; block < end; block++)
            {
                int column = Index(columns[block], size / width);
                for (int cell = 0; cell < height * width; cell++)
                {
                    entries.AddUnlessZero((row * height) + (cell / width), (column * width) + (cell % width), data[k++]);
                }
            }
        }

        return entries;
    }

    /// <summary>A diagonal's entries are stored under their columns, with padding where it leaves the matrix.</summary>
    private Triplets Diagonals(int size, NpyArray data, int length)
    {
        NpyArray offsets = Array("offsets");
        var entries = offsets.Count == data.Shape[0] ? new Triplets(size, data.Count) : throw Inconsistent();
        for (int diagonal = 0; diagonal < offsets.Count; diagonal++)
        {
            for (int column = 0; column < Math.Min(length, size); column++)
            {
                if (column - offsets[diagonal] is >= 0 and var row && row < size)
                {
                    entries.AddUnlessZero(Index(row, size), column, data[(diagonal * length) + column]);
                }
            }
        }

        return entries;
    }
}
