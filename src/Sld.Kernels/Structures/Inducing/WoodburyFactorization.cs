using System.Numerics.Tensors;

namespace Sld.Kernels;

/// <summary>
/// Exact results for K = V V′ + D in O(n m²), from the m × m matrix A = I + V′ D⁻¹ V: det K = det D det A, and
/// K⁻¹ = D⁻¹ − D⁻¹ V A⁻¹ V′ D⁻¹. That difference cancels when the noise is small, so solves refine it by conjugate gradients.
/// </summary>
internal sealed class WoodburyFactorization(NoisyOperator noisy, InducingOperator signal, ComputeOptions compute) : IPosteriorFactorization
{
    private readonly int rank = signal.Rank;
    private readonly double[] precisions = new double[noisy.Size];
    private readonly double[] core = new double[signal.Rank * signal.Rank];
    private readonly AlignedBuffer inverse = new(), slab = new(), diagonalOfInverse = new();
    private long? factoredVersion;

    /// <summary>The inverse is applied through the operator's own V, so it does not outlive a change of V.</summary>
    public bool IsUsable => factoredVersion == signal.Version;

    public void GetDerivativeTraces(Span<double> traces, Span<double> inverseDiagonal, CancellationToken cancellationToken)
    {
        core.CopyTo(inverse.Take(core.Length));
        Cholesky.Invert(inverse.Take(core.Length), rank, compute, cancellationToken);
        Span<double> diagonal = inverseDiagonal.IsEmpty ? diagonalOfInverse.Take(noisy.Size) : inverseDiagonal;
        signal.GetDerivativeTraces(new InverseWeights(this, diagonal), traces[..^1]);
        traces[^1] = 2 * noisy.Variance * TensorPrimitives.Sum(diagonal);
    }

    public void Solve(ReadOnlySpan<double> r, Span<double> z, int width, AlignedBuffer scratch)
    {
        Span<double> middle = scratch.Take(rank * width);
        BlockLoops.ScaleRows(compute, precisions, r, z);
        DenseAlgebra.Multiply(rank, width, noisy.Size, signal.Factor, z, middle, transposeA: true, compute: compute);
        Cholesky.Solve(core, rank, middle, width, compute);
        r.CopyTo(z);
        DenseAlgebra.Multiply(noisy.Size, width, rank, signal.Factor, middle, z, alpha: -1, beta: 1, compute: compute);
        BlockLoops.ScaleRows(compute, precisions, z, z);
    }

    /// <remarks>
    /// The data turn the covariance of the basis weights from I into A⁻¹, so a target with the row φ loses φ′φ and gains φ′A⁻¹φ.
    /// </remarks>
    public void ReduceVariances(CrossCovariance cross, Span<double> variances, CancellationToken cancellationToken)
    {
        ReadOnlySpan<double> targets = ((InducingOperator.Cross)cross).Factor;
        double[] own = new double[Math.Min(LowRank.SlabRows, variances.Length) * rank];
        for (int first = 0; first < variances.Length; first += LowRank.SlabRows)
        {
            cancellationToken.ThrowIfCancellationRequested();
            int count = Math.Min(LowRank.SlabRows, variances.Length - first);
            ReadOnlySpan<double> rows = targets.Slice(first * rank, count * rank);
            Span<double> whitened = own.AsSpan(0, rows.Length);
            rows.CopyTo(whitened);
            Cholesky.SolveRows(core, rank, whitened, transposed: false, compute);
            for (int i = 0; i < count; i++)
            {
                double outsideBasis = Math.Max(variances[first + i] - TensorPrimitives.SumOfSquares(rows.Slice(i * rank, rank)), 0);
                double insideBasis = TensorPrimitives.SumOfSquares<double>(whitened.Slice(i * rank, rank));
                variances[first + i] = Math.Min(variances[first + i], outsideBasis + insideBasis);
            }
        }
    }

    public double Update(CancellationToken cancellationToken)
    {
        factoredVersion = null;
        double logDeterminant = 0;
        for (int row = 0; row < noisy.Size; row++)
        {
            double variance = signal.Remainder[row] + noisy.VarianceAt(row);
            precisions[row] = 1 / variance;
            logDeterminant += Math.Log(variance);
        }

        Array.Clear(core);
        for (int i = 0; i < rank; i++)
        {
            core[i * (rank + 1)] = 1;
        }

        for (int first = 0; first < noisy.Size; first += LowRank.SlabRows)
        {
            cancellationToken.ThrowIfCancellationRequested();
            ReadOnlySpan<double> rows = signal.Factor.Slice(first * rank, Math.Min(LowRank.SlabRows, noisy.Size - first) * rank);
            Span<double> weighted = slab.Take(rows.Length);
            Weigh(first, rows, weighted);
            LowRank.AddGram(compute, rank, rows, weighted, core);
        }

        logDeterminant += Cholesky.Factor(core, rank, compute, cancellationToken);
        factoredVersion = signal.Version;
        return logDeterminant;
    }

    /// <summary>For S = K⁻¹, S V is D⁻¹ V A⁻¹.</summary>
    private void GetInverseRows(int firstRow, Span<double> product, Span<double> diagonal)
    {
        ReadOnlySpan<double> rows = signal.Factor.Slice(firstRow * rank, product.Length);
        DenseAlgebra.Multiply(diagonal.Length, rank, rank, rows, inverse.Take(core.Length), product, compute: compute);
        Weigh(firstRow, product, product);
        LowRank.GetDiagonal(rank, product, rows, diagonal);
        TensorPrimitives.Subtract(1, diagonal, diagonal);
        TensorPrimitives.Multiply(diagonal, precisions.AsSpan(firstRow, diagonal.Length), diagonal);
    }

    /// <summary>Multiplies a slab of rows by D⁻¹.</summary>
    private void Weigh(int firstRow, ReadOnlySpan<double> rows, Span<double> weighted)
    {
        for (int i = 0; i < rows.Length / rank; i++)
        {
            TensorPrimitives.Multiply(rows.Slice(i * rank, rank), precisions[firstRow + i], weighted[(i * rank)..]);
        }
    }

    /// <summary>Gives a trace the weights K⁻¹, and keeps their diagonal.</summary>
    private readonly ref struct InverseWeights(WoodburyFactorization owner, Span<double> wholeDiagonal) : ILowRankWeights
    {
        private readonly Span<double> wholeDiagonal = wholeDiagonal;

        public void GetRows(int firstRow, Span<double> product, Span<double> diagonal)
        {
            owner.GetInverseRows(firstRow, product, diagonal);
            diagonal.CopyTo(wholeDiagonal[firstRow..]);
        }
    }
}
