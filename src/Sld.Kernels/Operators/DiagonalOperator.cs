using System.Numerics.Tensors;

namespace Sld.Kernels;

/// <summary>A diagonal matrix.</summary>
public sealed class DiagonalOperator : BlockOperator, IDiagonalOperator, IEntryOperator, IBoundedOperator, ISparseOperator
{
    private readonly double[] values;
    private SparseOperator? sparse;

    /// <summary>Copies the diagonal.</summary>
    /// <param name="values">Finite entries.</param>
    /// <param name="compute">The threads and vectors to use; null for the defaults.</param>
    public DiagonalOperator(ReadOnlySpan<double> values, ComputeOptions? compute = null)
        : base(values.Length, compute)
    {
        Guard.Finite(values);
        this.values = values.ToArray();
    }

    bool IEntryOperator.EntriesAreExact => true;

    double IBoundedOperator.LowerEigenvalueBound => Size == 0 ? double.PositiveInfinity : TensorPrimitives.Min<double>(values);

    /// <inheritdoc/>
    public void GetDiagonal(Span<double> diagonal)
    {
        Guard.Length(diagonal, Size);
        values.CopyTo(diagonal);
    }

    /// <inheritdoc/>
    public void GetEntries(ReadOnlySpan<int> rows, ReadOnlySpan<int> columns, Span<double> entries)
    {
        Guard.Entries(rows, columns, entries, Size);
        for (int k = 0; k < entries.Length; k++)
        {
            entries[k] = rows[k] == columns[k] ? values[rows[k]] : 0;
        }
    }

    SparseOperator ISparseOperator.ToSparse() => sparse ??= SparseOperator.FromPattern(SparseRows.Diagonal(Size), values, Compute);

    private protected override void MultiplyCore(ReadOnlySpan<double> x, Span<double> y, int width) => BlockLoops.ScaleRows(Compute, values, x, y);
}
