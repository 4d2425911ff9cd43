using System.Numerics.Tensors;

namespace Sld.Kernels;

/// <summary>Some points in an inducing basis: their rows V, and the variance that V V′ leaves out if it is to be restored.</summary>
internal sealed class InducingFactor(InducingBasis basis, KernelEvaluator evaluator, PointSet points, bool restoresDiagonal)
{
    private readonly AlignedBuffer rows = new();
    private readonly double[] remainder = new double[points.Count];
    private readonly double[] variances = new double[points.Count];

    /// <summary>Kₓᵤ.</summary>
    public PairwiseMatrix Pairs { get; } = basis.Against(points);

    public ReadOnlySpan<double> Rows => rows.Take((long)points.Count * basis.Rank);

    public ReadOnlySpan<double> Remainder => remainder;

    /// <summary>The diagonal of V V′ plus the remainder.</summary>
    public ReadOnlySpan<double> Variances => variances;

    public void Update()
    {
        Span<double> all = rows.Take((long)points.Count * basis.Rank);
        for (int first = 0; first < points.Count; first += LowRank.SlabRows)
        {
            int count = Math.Min(LowRank.SlabRows, points.Count - first);
            Span<double> slab = all.Slice(first * basis.Rank, count * basis.Rank);
            Pairs.Fill(slab, firstRow: first);
            basis.Whiten(slab);
            LowRank.GetDiagonal(basis.Rank, slab, slab, variances.AsSpan(first, count));
        }

        if (restoresDiagonal)
        {
            evaluator.Evaluate(PointPairs.Diagonal(points, 0, points.Count), remainder);
            TensorPrimitives.Subtract(remainder, variances, remainder);
            TensorPrimitives.Max(remainder, 0, remainder);
            TensorPrimitives.Add(variances, remainder, variances);
        }
    }
}
