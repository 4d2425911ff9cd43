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

/// <summary>The entries of the lower triangle.</summary>
internal sealed record SparseMatrix(int Size, List<(int Row, int Column, double Value)> Lower) : StoredMatrix(Size, (2L * Lower.Count) - Size)
{
    /// <summary>Repeated entries add up, as in an assembled stiffness matrix. With <paramref name="mirrored"/>, each stands for its mirror image too.</summary>
    public static SparseMatrix Checked(int size, (int Row, int Column, double Value)[] entries, bool mirrored, Action<string> note)
    {
        // In this order an entry, its repeats and its mirror image are neighbours.
        long[] cells = Array.ConvertAll(entries, entry => ((long)Math.Max(entry.Row, entry.Column) * size) + Math.Min(entry.Row, entry.Column));
        Array.Sort(cells, entries);
        double[] diagonal = new double[size];
        foreach ((int row, _, double value) in entries.Where(static entry => entry.Row == entry.Column))
        {
            diagonal[row] += value;
        }

        List<(int Row, int Column, double Value)> lower = new(entries.Length);
        int repeats = 0;
        for (int next = 0; next < entries.Length;)
        {
            long cell = cells[next];
            (int row, int column) = ((int)(cell / size), (int)(cell % size));
            double? below = null, above = null;
            for (; next < entries.Length && cells[next] == cell; next++)
            {
                ref double? sum = ref entries[next].Row == row ? ref below : ref above;
                repeats += sum is null ? 0 : 1;
                sum = Finite(entries[next].Row, entries[next].Column, (sum ?? 0) + entries[next].Value);
            }

            // A file that is marked symmetric and yet lists both triangles means each of them once.
            bool alone = row == column || (mirrored && (below is null || above is null));
            lower.Add((row, column, alone ? (below ?? above)!.Value : Symmetrize(row, column, below ?? 0, above ?? 0, diagonal)));
        }

        if (repeats > 0)
        {
            note($"Entries that repeat a position were added up: {repeats:N0}.");
        }

        RequirePositive(diagonal);
        return new(size, lower);
    }

    public override ILinearOperator ToOperator(ComputeOptions compute) => SparseOperator.FromTriplets(
        Size, [.. Lower.Select(static entry => entry.Row)], [.. Lower.Select(static entry => entry.Column)], [.. Lower.Select(static entry => entry.Value)], mirror: true, compute);
}
