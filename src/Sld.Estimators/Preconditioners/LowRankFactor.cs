using System.Numerics.Tensors;
using Sld.Kernels;

namespace Sld.Estimators;

/// <summary>
/// The inverse factor of a pivoted Cholesky approximation U′U + D. With V = U D^(−1/2) and M M′ = I + V V′, it is
/// L = (I − V′(M + I)⁻ᵀM⁻¹V) D^(−1/2), whose determinant is 1 / (det M √det D).
/// </summary>
internal sealed class LowRankFactor(IEntryOperator matrix, int maxRank, ComputeOptions compute) : InverseFactor
{
    /// <summary>What the factor leaves of the log determinant is at most this, unless the rank runs out.</summary>
    private const double Goal = 0.01;

    private readonly PivotedCholesky cholesky = new(matrix, [.. Enumerable.Range(0, matrix.Size)], maxRank, compute);
    private readonly double[] scales = new double[matrix.Size];
    private readonly double[] root = new double[maxRank * maxRank];
    private readonly double[] shiftedRoot = new double[maxRank * maxRank];
    private readonly double[] projection = new double[maxRank * Block.Width];

    public override double Update(CancellationToken cancellationToken)
    {
        cholesky.Run(Goal, cancellationToken);
        int size = scales.Length, rank = cholesky.Rank;
        double logDeterminant = LargestVariance = 0;
        for (int i = 0; i < size; i++)
        {
            logDeterminant += Math.Log(cholesky.Remainder(i));
            LargestVariance = Math.Max(LargestVariance, cholesky.Remainder(i));
            scales[i] = 1 / Math.Sqrt(cholesky.Remainder(i));
        }

        if (rank == 0)
        {
            return logDeterminant;
        }

        Span<double> v = cholesky.Factor, gram = root.AsSpan(0, rank * rank);
        for (int k = 0; k < rank; k++)
        {
            TensorPrimitives.Multiply(v.Slice(k * size, size), scales, v.Slice(k * size, size));
        }

        DenseAlgebra.Multiply(rank, rank, size, v, v, gram, transposeB: true, compute: compute);
        AddIdentity(gram, rank);
        logDeterminant += Cholesky.Factor(gram, rank, compute, cancellationToken);
        gram.CopyTo(shiftedRoot);
        AddIdentity(shiftedRoot, rank);
        return logDeterminant;
    }

    public override void Multiply(ReadOnlySpan<double> x, Span<double> y, int width)
    {
        BlockLoops.ScaleRows(compute, scales, x, y);
        Deflate(y, width, root, shiftedRoot);
    }

    public override void MultiplyTransposed(ReadOnlySpan<double> x, Span<double> y, int width)
    {
        x.CopyTo(y);
        Deflate(y, width, shiftedRoot, root);
        BlockLoops.ScaleRows(compute, scales, y, y);
    }

    private static void AddIdentity(Span<double> square, int size)
    {
        for (int k = 0; k < size; k++)
        {
            square[k * (size + 1)] += 1;
        }
    }

    /// <summary>Computes y −= V′ second⁻ᵀ first⁻¹ V y.</summary>
    private void Deflate(Span<double> y, int width, double[] first, double[] second)
    {
        int rank = cholesky.Rank;
        if (rank > 0)
        {
            Span<double> small = projection.AsSpan(0, rank * width);
            DenseAlgebra.Multiply(rank, width, scales.Length, cholesky.Factor, y, small, compute: compute);
            Cholesky.SolveTriangular(first.AsSpan(0, rank * rank), rank, small, width, transposed: false, compute);
            Cholesky.SolveTriangular(second.AsSpan(0, rank * rank), rank, small, width, transposed: true, compute);
            DenseAlgebra.Multiply(scales.Length, width, rank, cholesky.Factor, small, y, transposeA: true, alpha: -1, beta: 1, compute: compute);
        }
    }
}
