using System.Numerics.Tensors;
using System.Runtime.CompilerServices;

namespace Sld.Kernels;

/// <summary>A symmetric sparse matrix in compressed rows. Entries may come in any order, and repeated ones add up.</summary>
public sealed class SparseOperator : BlockOperator, IDiagonalOperator, IEntryOperator, IBoundedOperator, ISparseOperator
{
    /// <summary>Mirrored entries may differ by the rounding of their assembly, relative to their own size or their diagonal's.</summary>
    private const double SymmetryTolerance = 1e-12;

    private readonly double gershgorinBound;

    /// <summary>Copies a matrix in compressed sparse row (CSR) form, with both triangles stored.</summary>
    /// <param name="rowStarts">The position of each row's first entry, and then the number of entries.</param>
    /// <param name="columns">The column of each entry, from 0.</param>
    /// <param name="values">The value of each entry.</param>
    /// <param name="compute">The threads and vectors to use; null for the defaults.</param>
    /// <exception cref="NumericalException">The matrix is not symmetric; the message names an entry.</exception>
    public SparseOperator(ReadOnlySpan<int> rowStarts, ReadOnlySpan<int> columns, ReadOnlySpan<double> values, ComputeOptions? compute = null)
        : this(Compress(rowStarts.Length - 1, ExpandRows(rowStarts, columns.Length), columns, values, mirror: false), compute)
    {
        CheckSymmetry();
    }

    private SparseOperator(SparseRows rows, ComputeOptions? compute)
        : base(rows.Size, compute)
    {
        Rows = rows;
        gershgorinBound = rows.GershgorinBound();
    }

    /// <summary>The number of stored entries, in both triangles.</summary>
    public int EntryCount => Rows.Columns.Length;

    bool IEntryOperator.EntriesAreExact => true;

    double IBoundedOperator.LowerEigenvalueBound => gershgorinBound;

    /// <summary>The entries, each row sorted by column.</summary>
    internal SparseRows Rows { get; }

    /// <summary>Builds a matrix from (row, column, value) triplets.</summary>
    /// <param name="size">The number of rows, and of columns.</param>
    /// <param name="rows">The row of each entry, from 0.</param>
    /// <param name="columns">The column of each entry, from 0.</param>
    /// <param name="values">The value of each entry.</param>
    /// <param name="mirror">Whether each entry off the diagonal also stands for its mirror image, so that one triangle is enough.</param>
    /// <param name="compute">The threads and vectors to use; null for the defaults.</param>
    /// <exception cref="NumericalException">The matrix is not symmetric; the message names an entry.</exception>
    public static SparseOperator FromTriplets(
        int size, ReadOnlySpan<int> rows, ReadOnlySpan<int> columns, ReadOnlySpan<double> values, bool mirror = false, ComputeOptions? compute = null)
    {
        var matrix = new SparseOperator(Compress(size, rows, columns, values, mirror), compute);
        if (!mirror)
        {
            matrix.CheckSymmetry();
        }

        return matrix;
    }

    /// <summary>Builds B′DB from the (row, column, value) triplets of any sparse matrix B, such as a model's differences or its spatial weights.</summary>
    /// <param name="size">The number of columns of B, which is the size of the result.</param>
    /// <param name="rows">The row of each entry of B, from 0.</param>
    /// <param name="columns">The column of each entry of B, from 0.</param>
    /// <param name="values">The value of each entry of B. Repeated ones add up.</param>
    /// <param name="weights">The diagonal of D, with one entry per row of B; empty for the identity.</param>
    /// <param name="compute">The threads and vectors to use; null for the defaults.</param>
    public static SparseOperator Gram(
        int size, ReadOnlySpan<int> rows, ReadOnlySpan<int> columns, ReadOnlySpan<double> values,
        ReadOnlySpan<double> weights = default, ComputeOptions? compute = null)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(size);
        Guard.Indices(rows, weights.IsEmpty ? Block.MaxRows : weights.Length);
        Guard.Indices(columns, size);
        Guard.Finite(weights);

        // B is held as the corner of a square matrix.
        int side = Math.Max(size, rows.IsEmpty ? 0 : TensorPrimitives.Max(rows) + 1);
        return new(SparseGram.Of(Compress(side, rows, columns, values, mirror: false), size, weights), compute);
    }

    /// <inheritdoc/>
    public void GetDiagonal(Span<double> diagonal) => Rows.GetDiagonal(diagonal);

    /// <inheritdoc/>
    public void GetEntries(ReadOnlySpan<int> rows, ReadOnlySpan<int> columns, Span<double> entries) => Rows.GetEntries(rows, columns, entries);

    SparseOperator ISparseOperator.ToSparse() => this;

    /// <summary>Copies values, which the caller knows to be finite and symmetric, and shares a sorted pattern.</summary>
    internal static SparseOperator FromPattern(SparseRows pattern, ReadOnlySpan<double> values, ComputeOptions compute)
    {
        var rows = new SparseRows(pattern.Starts, pattern.Columns);
        values.CopyTo(rows.Values);
        return new(rows, compute);
    }

    private protected override void MultiplyCore(ReadOnlySpan<double> x, Span<double> y, int width) => Rows.Multiply(Compute, x, y, width);

    private static int[] ExpandRows(ReadOnlySpan<int> rowStarts, int count)
    {
        if (rowStarts.IsEmpty || rowStarts[0] != 0 || rowStarts[^1] != count)
        {
            throw new ArgumentException($"rowStarts must begin with 0 and end with the number of entries, {count}.", nameof(rowStarts));
        }

        int[] rows = new int[count];
        for (int row = 0; row < rowStarts.Length - 1; row++)
        {
            if (rowStarts[row + 1] < rowStarts[row] || rowStarts[row + 1] > count)
            {
                throw new ArgumentException($"rowStarts[{row + 1}] is {rowStarts[row + 1]}; it must be from {rowStarts[row]} to {count}.", nameof(rowStarts));
            }

            rows.AsSpan(rowStarts[row]..rowStarts[row + 1]).Fill(row);
        }

        return rows;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static SparseRows Compress(int size, ReadOnlySpan<int> rows, ReadOnlySpan<int> columns, ReadOnlySpan<double> values, bool mirror)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(size);
        ArgumentOutOfRangeException.ThrowIfGreaterThan(size, Block.MaxRows);
        ArgumentOutOfRangeException.ThrowIfGreaterThan(values.Length, Array.MaxLength / (mirror ? 2 : 1));
        Guard.Length(values, rows.Length);
        Guard.Entries(rows, columns, values, size);
        Guard.Finite(values);

        // A counting sort by row. Filling a row moves its cursor from the row's start to its end.
        int[] cursors = new int[size + 1];
        for (int k = 0; k < rows.Length; k++)
        {
            cursors[rows[k] + 1]++;
            cursors[columns[k] + 1] += mirror && rows[k] != columns[k] ? 1 : 0;
        }

        for (int row = 0; row < size; row++)
        {
            cursors[row + 1] += cursors[row];
        }

        int[] sortedColumns = new int[cursors[size]];
        double[] sortedValues = new double[cursors[size]];
        for (int k = 0; k < rows.Length; k++)
        {
            int place = cursors[rows[k]]++;
            (sortedColumns[place], sortedValues[place]) = (columns[k], values[k]);
            if (mirror && rows[k] != columns[k])
            {
                place = cursors[columns[k]]++;
                (sortedColumns[place], sortedValues[place]) = (rows[k], values[k]);
            }
        }

        return MergeRepeats(cursors.AsSpan(0, size), sortedColumns, sortedValues);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static SparseRows MergeRepeats(ReadOnlySpan<int> ends, int[] columns, double[] values)
    {
        int[] starts = new int[ends.Length + 1];
        int count = 0;
        for (int row = 0, entry = 0; row < ends.Length; row++)
        {
            Array.Sort(columns, values, entry, ends[row] - entry);
            for (; entry < ends[row]; entry++)
            {
                if (count > starts[row] && columns[count - 1] == columns[entry])
                {
                    values[count - 1] += values[entry];
                }
                else
                {
                    (columns[count], values[count]) = (columns[entry], values[entry]);
                    count++;
                }
            }

            starts[row + 1] = count;
        }

        var merged = new SparseRows(starts, columns[..count]);
        values.AsSpan(0, count).CopyTo(merged.Values);
        merged.RequireFinite();
        return merged;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void CheckSymmetry()
    {
        for (int row = 0; row < Size; row++)
        {
            for (int entry = Rows.Starts[row]; entry < Rows.Starts[row + 1]; entry++)
            {
                CheckMirror(row, Rows.Columns[entry], Rows.Values[entry]);
            }
        }
    }

    private void CheckMirror(int row, int column, double value)
    {
        double mirrored = Rows.Entry(column, row), difference = Math.Abs(value - mirrored);
        if (difference > SymmetryTolerance * Math.Abs(value)
            && difference > SymmetryTolerance * Math.Sqrt(Math.Abs(Rows.Entry(row, row))) * Math.Sqrt(Math.Abs(Rows.Entry(column, column))))
        {
            throw new NumericalException(
                NumericalFailure.NotSymmetric,
                FormattableString.Invariant($"The matrix is not symmetric: counting from 0, entry ({row}, {column}) is {value} but ({column}, {row}) is {mirrored}."));
        }
    }
}
