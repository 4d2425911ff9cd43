using System.Runtime.CompilerServices;

namespace Sld.Kernels;

/// <summary>Some rows and columns of a Kronecker product.</summary>
internal sealed class MaskedKroneckerOperator : MaskedOperator, IGridSpectrum
{
    private readonly KroneckerKernel product;
    private readonly Lattice? lattice;

    public MaskedKroneckerOperator(Kernel kernel, PointSet points, ProductGrid grid, ComputeOptions compute)
        : base(kernel, points, Array.ConvertAll(grid.Axes, static axis => axis.Positions), grid.Sizes, compute)
    {
        IReadOnlyList<KernelFactor> factors = KernelTerms.Factors(kernel);
        Axes = Array.ConvertAll(grid.Axes, axis => (factors.Where(factor => axis.Inputs.Contains(factor.Inputs[0])).Aggregate(static (a, b) => a * b), axis.Nodes(points)));
        product = new(
            [.. grid.Axes.Zip(Axes, KroneckerFactor (axis, part) => axis.Regular is { } regular
                ? new ToeplitzFactor(part.Factor, axis.Size, regular.Step, Axes.Length == 1, compute)
                : new DenseFactor(part.Factor, part.Nodes, compute))],
            compute);
        bool isLattice = Axes.Length <= Lattice.MaxAxes && Array.TrueForAll(grid.Axes, static axis => axis.Regular is not null);
        lattice = isLattice ? new(grid.Axes.Select(static axis => axis.Regular!)) : null;
        OnParametersChanged();
    }

    public override FftProvider? Fft => product.Fft;

    /// <summary>Each axis's part of the kernel, and its nodes.</summary>
    public (KernelFactor Factor, PointSet Nodes)[] Axes { get; }

    public void GetScaledEigenvalues(Span<double> eigenvalues)
    {
        lock (Gate)
        {
            product.GetScaledEigenvalues(eigenvalues);
        }
    }

    public void GetEigenvalueGradient(ReadOnlySpan<double> weights, Span<double> gradient)
    {
        lock (Gate)
        {
            product.GetEigenvalueGradient(weights, gradient);
        }
    }

    internal override CrossCovariance CrossCovarianceWith(PointSet targets) => KroneckerCrossCovariance.Create(this, targets, lattice);

    protected override ReadOnlySpan<double> MultiplyGrid(Span<double> grid, int width) => product.Engine.Multiply(product.Values, new StoredSlabs(grid), width);

    protected override ReadOnlySpan<double> MultiplyGridDerivative(int parameter, Span<double> grid)
    {
        // The factors of one term share no parameter, so just one axis has it.
        AxisMatrix[]? term = null;
        for (int axis = 0; term is null; axis++)
        {
            term = product.DerivativeTerm(parameter, axis);
        }

        return product.Engine.Multiply(term, new StoredSlabs(grid), Block.Width);
    }

    protected override void GetGridForms(ReadOnlySpan<double> u, ReadOnlySpan<double> v, Span<double> forms)
    {
        forms.Clear();
        product.AddForms(product.Values, product.Derivatives(), new StoredSlabs(u), new StoredSlabs(v), forms);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    protected override void GetGridEntries(ReadOnlySpan<int> left, ReadOnlySpan<int> right, int stride, Span<double> entries)
    {
        entries.Fill(1);
        for (int axis = 0; axis < Axes.Length; axis++)
        {
            // Naming the sealed types lets their indexers be inlined.
            ReadOnlySpan<int> rows = left.Slice(axis * stride, entries.Length), columns = right.Slice(axis * stride, entries.Length);
            var toeplitz = product.Values[axis] as ToeplitzMatrix;
            var general = product.Values[axis] as SymmetricMatrix;
            for (int k = 0; k < entries.Length; k++)
            {
                entries[k] *= toeplitz is null ? general![rows[k], columns[k]] : toeplitz[rows[k], columns[k]];
            }
        }
    }

    private protected override void OnParametersChanged() => product.SetParameters(Parameters);
}
