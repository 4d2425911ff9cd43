namespace Sld.Kernels;

/// <summary>A symmetric matrix that is stored in full.</summary>
public sealed class DenseOperator : BlockOperator, IDiagonalOperator, IEntryOperator
{
    private readonly double[] matrix;

    /// <summary>Copies a matrix. Mirrored entries may differ by rounding; the lower one is kept.</summary>
    /// <param name="size">The number of rows, and of columns.</param>
    /// <param name="rowMajor">The entries, row by row.</param>
    /// <param name="compute">The threads and vectors to use; null for the defaults.</param>
    /// <exception cref="ArgumentException">An entry is not finite, or the matrix is not symmetric.</exception>
    public DenseOperator(int size, ReadOnlySpan<double> rowMajor, ComputeOptions? compute = null)
        : base(size, compute)
    {
        Guard.Length(rowMajor, (long)size * size);
        if (Symmetry.FindFault(rowMajor, size) is { } fault)
        {
            throw new ArgumentException(fault.Message, nameof(rowMajor));
        }

        matrix = rowMajor.ToArray();
        Symmetry.MirrorLower(matrix, size);
    }

    bool IEntryOperator.EntriesAreExact => true;

    /// <inheritdoc/>
    public void GetDiagonal(Span<double> diagonal)
    {
        Guard.Length(diagonal, Size);
        for (int i = 0; i < Size; i++)
        {
            diagonal[i] = matrix[(i * Size) + i];
        }
    }

    /// <inheritdoc/>
    public void GetEntries(ReadOnlySpan<int> rows, ReadOnlySpan<int> columns, Span<double> entries)
    {
        Guard.Entries(rows, columns, entries, Size);
        for (int k = 0; k < entries.Length; k++)
        {
            entries[k] = matrix[(rows[k] * Size) + columns[k]];
        }
    }

    private protected override void MultiplyCore(ReadOnlySpan<double> x, Span<double> y, int width) =>
        DenseAlgebra.Multiply(Size, width, Size, matrix, x, y, compute: Compute);
}
