using System.Numerics.Tensors;
using Sld.Kernels;

namespace Sld.GaussianProcesses;

/// <summary>
/// Preconditions B by its <see cref="TableSpectrum"/>, or by the usual factor while W is far from a product V.
/// It is L = C^−½ D, with D = (V/W)½. Then L B L′ compares K + W⁻¹ with K + V⁻¹, so its eigenvalues lie near 1 or the
/// values of V/W, however strong the kernel is. Neighbours cannot do that for a kernel that reaches across the whole table.
/// </summary>
internal sealed class TableFactor(TableSpectrum spectrum, CurvatureOperator matrix, InverseFactor usual) : InverseFactor, IFactorization
{
    /// <summary>The most that <see cref="TableSpectrum.Fit"/> may leave: W is then typically within a factor of 1.6 of V.</summary>
    private const double LargestMisfit = 0.25;

    private readonly double[] scales = new double[matrix.Size];

    /// <summary>Whether the last update chose the table.</summary>
    public bool IsInUse { get; private set; }

    /// <summary>A decomposition costs less than the steps that a solve would lose to an old one, and the estimate that follows needs it too.</summary>
    public bool IsUsable => !IsInUse || spectrum.IsCurrent;

    internal override bool Standardizes => !IsInUse && usual.Standardizes;

    internal override bool TakesCouplings => true;

    public override double Update(CancellationToken cancellationToken)
    {
        IsInUse = spectrum.Fit() <= LargestMisfit;
        if (!IsInUse)
        {
            double logDeterminant = usual.Update(cancellationToken);
            LargestVariance = usual.LargestVariance;
            return logDeterminant;
        }

        spectrum.Update(cancellationToken);
        FollowCurvature();
        LargestVariance = Math.Max(1, Math.Pow(TensorPrimitives.Min<double>(scales), -2));
        return spectrum.LogDeterminant - (2 * scales.Sum(Math.Log));
    }

    public override void Multiply(ReadOnlySpan<double> x, Span<double> y, int width)
    {
        if (!IsInUse)
        {
            usual.Multiply(x, y, width);
            return;
        }

        BlockLoops.ScaleRows(matrix.Compute, scales, x, y);
        spectrum.Whiten(y, y, width);
    }

    public override void MultiplyTransposed(ReadOnlySpan<double> x, Span<double> y, int width)
    {
        if (!IsInUse)
        {
            usual.MultiplyTransposed(x, y, width);
            return;
        }

        spectrum.Whiten(x, y, width);
        BlockLoops.ScaleRows(matrix.Compute, scales, y, y);
    }

    /// <summary>The search for the mode changes W between updates, and D follows it.</summary>
    public void Solve(ReadOnlySpan<double> x, Span<double> y, int width, AlignedBuffer scratch)
    {
        if (!IsInUse)
        {
            ((IFactorization)usual).Solve(x, y, width, scratch);
            return;
        }

        FollowCurvature();
        BlockLoops.ScaleRows(matrix.Compute, scales, x, y);
        spectrum.Solve(y, y, width);
        BlockLoops.ScaleRows(matrix.Compute, scales, y, y);
    }

    private void FollowCurvature()
    {
        ReadOnlySpan<double> roots = matrix.Roots;
        for (int row = 0; row < scales.Length; row++)
        {
            scales[row] = spectrum.Root(row) / roots[row];
        }
    }
}
