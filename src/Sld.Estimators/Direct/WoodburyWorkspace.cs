using System.Numerics.Tensors;
using Sld.Kernels;

namespace Sld.Estimators;

/// <summary>
/// Exact results for K = V V′ + D in O(n m²), from the m × m matrix A = I + V′ D⁻¹ V: det K = det D det A, and
/// K⁻¹ = D⁻¹ − D⁻¹ V A⁻¹ V′ D⁻¹. That difference cancels when the noise is small, so solves refine it by conjugate gradients.
/// </summary>
internal sealed class WoodburyWorkspace(NoisyOperator noisy, ILowRankOperator signal, ComputeOptions compute) : FactoredWorkspace(noisy, compute), ILowRankWeights
{
    private readonly NoisyOperator matrix = noisy;
    private readonly int rank = signal.Rank;
    private readonly double[] precisions = new double[noisy.Size];
    private readonly double[] core = new double[signal.Rank * signal.Rank];
    private readonly AlignedBuffer inverse = new(), slab = new();
    private double inverseTrace;
    private long? factoredVersion;

    /// <summary>The inverse is applied through the operator's own V, so it does not outlive a change of V.</summary>
    protected override bool IsFactored => factoredVersion == signal.Version;

    public override LogDetResult Estimate(Span<double> gradient = default, Span<double> gradientErrors = default, CancellationToken cancellationToken = default)
    {
        GradientArguments.Check(matrix, gradient, gradientErrors);
        double value = Factor(cancellationToken);
        if (!gradient.IsEmpty)
        {
            core.CopyTo(inverse.Take(core.Length));
            Cholesky.Invert(inverse.Take(core.Length), rank, Compute, cancellationToken);
            inverseTrace = 0;
            signal.GetDerivativeTraces(this, gradient[..^1]);
            gradient[^1] = 2 * matrix.Variance * inverseTrace;
        }

        return ExactResult.Of(value, gradient, gradientErrors, 0);
    }

    /// <summary>For S = K⁻¹, S V is D⁻¹ V A⁻¹.</summary>
    public void GetRows(int firstRow, Span<double> product, Span<double> diagonal)
    {
        ReadOnlySpan<double> rows = signal.Factor.Slice(firstRow * rank, product.Length);
        DenseAlgebra.Multiply(diagonal.Length, rank, rank, rows, inverse.Take(core.Length), product, compute: Compute);
        Weigh(firstRow, product, product);
        LowRank.GetDiagonal(rank, product, rows, diagonal);
        TensorPrimitives.Subtract(1, diagonal, diagonal);
        TensorPrimitives.Multiply(diagonal, precisions.AsSpan(firstRow, diagonal.Length), diagonal);
        inverseTrace += TensorPrimitives.Sum(diagonal);
    }

    public override void Apply(ReadOnlySpan<double> r, Span<double> z, int width, AlignedBuffer scratch)
    {
        Span<double> middle = scratch.Take(rank * width);
        BlockLoops.ScaleRows(Compute, precisions, r, z);
        DenseAlgebra.Multiply(rank, width, matrix.Size, signal.Factor, z, middle, transposeA: true, compute: Compute);
        Cholesky.Solve(core, rank, middle, width, Compute);
        r.CopyTo(z);
        DenseAlgebra.Multiply(matrix.Size, width, rank, signal.Factor, middle, z, alpha: -1, beta: 1, compute: Compute);
        BlockLoops.ScaleRows(Compute, precisions, z, z);
    }

    /// <summary>Replaces each row x by one whose squared norm is x′ A⁻¹ x.</summary>
    public void WhitenRows(Span<double> rows) => Cholesky.SolveRows(core, rank, rows, transposed: false, Compute);

    internal override void Prepare(CancellationToken cancellationToken = default) => Factor(cancellationToken);

    private double Factor(CancellationToken cancellationToken)
    {
        factoredVersion = null;
        double logDeterminant = 0;
        for (int row = 0; row < matrix.Size; row++)
        {
            double variance = signal.Remainder[row] + matrix.VarianceAt(row);
            precisions[row] = 1 / variance;
            logDeterminant += Math.Log(variance);
        }

        Array.Clear(core);
        for (int i = 0; i < rank; i++)
        {
            core[i * (rank + 1)] = 1;
        }

        for (int first = 0; first < matrix.Size; first += LowRank.SlabRows)
        {
            cancellationToken.ThrowIfCancellationRequested();
            ReadOnlySpan<double> rows = signal.Factor.Slice(first * rank, Math.Min(LowRank.SlabRows, matrix.Size - first) * rank);
            Span<double> weighted = slab.Take(rows.Length);
            Weigh(first, rows, weighted);
            LowRank.AddGram(Compute, rank, rows, weighted, core);
        }

        logDeterminant += Cholesky.Factor(core, rank, Compute, cancellationToken);
        factoredVersion = signal.Version;
        return logDeterminant;
    }

    /// <summary>Multiplies a slab of rows by D⁻¹.</summary>
    private void Weigh(int firstRow, ReadOnlySpan<double> rows, Span<double> weighted)
    {
        for (int i = 0; i < rows.Length / rank; i++)
        {
            TensorPrimitives.Multiply(rows.Slice(i * rank, rank), precisions[firstRow + i], weighted[(i * rank)..]);
        }
    }
}
