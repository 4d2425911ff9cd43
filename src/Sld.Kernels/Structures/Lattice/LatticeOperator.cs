using System.Runtime.CompilerServices;

namespace Sld.Kernels;

/// <summary>Some rows and columns of a multilevel Toeplitz matrix.</summary>
internal sealed class LatticeOperator : MaskedOperator, IExpandableOperator
{
    private readonly Lattice lattice;
    private readonly LatticeConvolution convolution;
    private PointSet? snapped;

    public LatticeOperator(Kernel kernel, PointSet points, Lattice lattice, ComputeOptions compute)
        : base(kernel, points, lattice.Positions(points), lattice.Sizes, compute)
    {
        this.lattice = lattice;
        convolution = new(kernel, lattice, points.Dimensions, compute);
        OnParametersChanged();
    }

    public override FftProvider? Fft => convolution.Plan.Provider;

    /// <summary>The entries in the embedding at the current parameters.</summary>
    public int EmbeddingLength => convolution.Plan.Length;

    public KernelExpansion Expand(double[] weights) => new LatticeExpansion(this, lattice, weights);

    internal override CrossCovariance CrossCovarianceWith(PointSet targets) =>
        LatticeCrossCovariance.Create(Kernel, lattice, snapped ??= lattice.Snap(Points), targets, Compute);

    protected override ReadOnlySpan<double> MultiplyGrid(Span<double> grid, int width)
    {
        if (width == 1 || !PrecisionScope.AllowsFloats(Compute) || !convolution.TryMultiplyInFloats(grid))
        {
            convolution.Multiply(grid, width);
        }

        return grid;
    }

    protected override ReadOnlySpan<double> MultiplyGridDerivative(int parameter, Span<double> grid)
    {
        convolution.MultiplyDerivative(parameter, grid);
        return grid;
    }

    protected override void GetGridForms(ReadOnlySpan<double> u, ReadOnlySpan<double> v, Span<double> forms) => convolution.GetForms(u, v, forms);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    protected override void GetGridEntries(ReadOnlySpan<int> left, ReadOnlySpan<int> right, int stride, Span<double> entries)
    {
        ReadOnlySpan<double> values = convolution.Values;
        int[] sizes = lattice.Sizes;
        for (int k = 0; k < entries.Length; k++)
        {
            int lag = 0;
            for (int axis = 0, at = k; axis < sizes.Length; axis++, at += stride)
            {
                // The sign of a lag is unpredictable, so it is removed without a branch.
                int signed = left[at] - right[at], sign = signed >> 31;
                lag = (lag * sizes[axis]) + ((signed ^ sign) - sign);
            }

            entries[k] = values[lag];
        }
    }

    private protected override void OnParametersChanged() => convolution.SetParameters(Parameters);
}
