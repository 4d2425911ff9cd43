using Sld.Kernels;

namespace Sld.Cli;

/// <summary>A matrix from a file, checked to be finite, square and symmetric, with a positive diagonal.</summary>
internal abstract record StoredMatrix(int Size, long EntryCount)
{
    /// <summary>Mirror entries may differ by this share of their diagonal's scale: what single precision or six printed digits leave.</summary>
    private const double Asymmetry = 1e-6;

    public static int Square(long rows, long columns) =>
        rows != columns ? throw new InputException($"The matrix is not square: it has {Wording.Count(rows, "row")} and {Wording.Count(columns, "column")}.")
        : rows == 0 ? throw new InputException("The matrix has no rows.")
        : rows > Limits.SparseEntries ? throw new InputException($"The matrix has {rows:N0} rows; the limit is {Limits.SparseEntries:N0}.")
        : (int)rows;

    public abstract ILinearOperator ToOperator(ComputeOptions compute);

    /// <summary>The mean of two mirror entries. It moves the log determinant only by the square of their difference.</summary>
    protected static double Symmetrize(int row, int column, double entry, double mirror, double[] diagonal) =>
        Math.Abs(entry - mirror) <= Asymmetry * Math.Sqrt(Math.Abs(diagonal[row])) * Math.Sqrt(Math.Abs(diagonal[column]))
            ? entry + ((mirror - entry) / 2)
            : throw new InputException($"The matrix is not symmetric: entry ({row + 1}, {column + 1}) is {entry}, but entry ({column + 1}, {row + 1}) is {mirror}.");

    protected static double Finite(int row, int column, double entry) =>
        double.IsFinite(entry) ? entry : throw new InputException($"Entry ({row + 1}, {column + 1}) is missing or not finite.");

    protected static void RequirePositive(double[] diagonal)
    {
        int row = Array.FindIndex(diagonal, static entry => entry <= 0);
        if (row >= 0)
        {
            throw new InputException($"The matrix is not positive definite: entry ({row + 1}, {row + 1}) of its diagonal is {diagonal[row]}.");
        }
    }
}

/// <summary>Every entry, row by row.</summary>
internal sealed record DenseMatrix(int Size, double[] Entries) : StoredMatrix(Size, Entries.Length)
{
    public static double[] Allocate(int size) => size <= Limits.DenseRows
        ? new double[size * size]
        : throw new InputException($"The matrix has {size:N0} rows; the limit for a dense one is {Limits.DenseRows:N0}.");

    public static DenseMatrix Checked(int size, double[] entries)
    {
        double[] diagonal = [.. Enumerable.Range(0, size).Select(i => Finite(i, i, entries[(i * size) + i]))];
        for (int row = 0; row < size; row++)
        {
            for (int column = 0; column < row; column++)
            {
                ref double entry = ref entries[(row * size) + column], mirror = ref entries[(column * size) + row];
                entry = mirror = Symmetrize(row, column, Finite(row, column, entry), Finite(column, row, mirror), diagonal);
            }
        }

        RequirePositive(diagonal);
        return new(size, entries);
    }

    public override ILinearOperator ToOperator(ComputeOptions compute) => new DenseOperator(Size, Entries, compute);
}

/// <summary>The entries of the lower triangle, row by row.</summary>
internal sealed record SparseMatrix(Triplets Lower) : StoredMatrix(Lower.Size, (2L * Lower.Count) - Lower.Size)
{
    /// <summary>
    /// Repeated entries add up, as in an assembled stiffness matrix. With <paramref name="mirrored"/>, each stands for its mirror image too.
    /// The result takes over the entries' arrays.
    /// </summary>
    public static SparseMatrix Checked(Triplets entries, bool mirrored, Action<string> note)
    {
        (int[] ends, int[] keys, double[] values, double[] diagonal) = SortIntoLowerRows(entries);
        entries.Count = 0;
        int repeats = 0;
        for (int row = 0, next = 0; row < ends.Length; row++)
        {
            while (next < ends[row])
            {
                int column = keys[next] / 2;
                double? below = null, above = null;
                for (; next < ends[row] && keys[next] / 2 == column; next++)
                {
                    bool isAbove = keys[next] % 2 == 1;
                    ref double? sum = ref isAbove ? ref above : ref below;
                    repeats += sum is null ? 0 : 1;
                    sum = Finite(isAbove ? column : row, isAbove ? row : column, (sum ?? 0) + values[next]);
                }

                // A file that is marked symmetric and yet lists both triangles means each of them once.
                bool alone = row == column || (mirrored && (below is null || above is null));
                entries.Add(row, column, alone ? (below ?? above)!.Value : Symmetrize(row, column, below ?? 0, above ?? 0, diagonal));
            }
        }

        if (repeats > 0)
        {
            note($"Entries that repeat a position were added up: {repeats:N0}.");
        }

        RequirePositive(diagonal);
        return new(entries);
    }

    public override ILinearOperator ToOperator(ComputeOptions compute) => SparseOperator.FromTriplets(
        Size, Lower.Rows.AsSpan(0, Lower.Count), Lower.Columns.AsSpan(0, Lower.Count), Lower.Values.AsSpan(0, Lower.Count), mirror: true, compute);

    /// <summary>
    /// A counting sort by the larger index, and then a sort of each row by a key: twice the smaller index, plus 1 above the diagonal.
    /// In that order an entry, its repeats and its mirror image are neighbours.
    /// </summary>
    private static (int[] Ends, int[] Keys, double[] Values, double[] Diagonal) SortIntoLowerRows(Triplets entries)
    {
        (int[] rows, int[] columns) = (entries.Rows, entries.Columns);
        int[] cursors = new int[entries.Size], keys = new int[entries.Count];
        double[] values = new double[entries.Count], diagonal = new double[entries.Size];
        for (int k = 0; k < keys.Length; k++)
        {
            cursors[Math.Max(rows[k], columns[k])]++;
        }

        for (int row = 0, start = 0; row < cursors.Length; row++)
        {
            (cursors[row], start) = (start, start + cursors[row]);
        }

        for (int k = 0; k < keys.Length; k++)
        {
            int place = cursors[Math.Max(rows[k], columns[k])]++;
            keys[place] = (2 * Math.Min(rows[k], columns[k])) + (rows[k] < columns[k] ? 1 : 0);
            values[place] = entries.Values[k];
            diagonal[rows[k]] += rows[k] == columns[k] ? values[place] : 0;
        }

        for (int row = 0, start = 0; row < cursors.Length; start = cursors[row++])
        {
            Array.Sort(keys, values, start, cursors[row] - start);
        }

        return (cursors, keys, values, diagonal);
    }
}
