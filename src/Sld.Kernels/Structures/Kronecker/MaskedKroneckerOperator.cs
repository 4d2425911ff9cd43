using System.Numerics.Tensors;
using System.Runtime.CompilerServices;

namespace Sld.Kernels;

/// <summary>Some rows and columns of a Kronecker product.</summary>
internal sealed class MaskedKroneckerOperator : MaskedOperator, IGridSpectrum, IExpandableOperator
{
    private readonly KroneckerKernel product;
    private readonly Lattice? lattice;
    private readonly Lazy<bool> fillsGrid;
    private readonly AlignedBuffer firstLane = new();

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
        fillsGrid = new(() => FillsGrid(Array.ConvertAll(grid.Axes, static axis => axis.Positions), grid.Sizes));
        OnParametersChanged();
    }

    public override FftProvider? Fft => product.Fft;

    /// <summary>Each axis's part of the kernel, and its nodes.</summary>
    public (KernelFactor Factor, PointSet Nodes)[] Axes { get; }

    public bool PointsAreGrid => fillsGrid.Value;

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

    public KernelExpansion? Expand(double[] weights) =>
        lattice is { EmbeddingLength: <= LatticeExpansion.AffordableEmbedding } ? new LatticeExpansion(this, lattice, weights) : null;

    internal override CrossCovariance CrossCovarianceWith(PointSet targets) => KroneckerCrossCovariance.Create(this, targets, lattice);

    protected override ReadOnlySpan<double> MultiplyGrid(Span<double> grid, int width) =>
        product.Engine.TryMultiplyInFloats(product.Values, grid, grid, width) ? grid : product.Engine.Multiply(product.Values, new StoredSlabs(grid), width);

    protected override ReadOnlySpan<double> MultiplyGridDerivative(int parameter, Span<double> grid) =>
        product.Engine.Multiply(Derivative(parameter), new StoredSlabs(grid), Block.Width);

    protected override void GetGridForms(ReadOnlySpan<double> u, ReadOnlySpan<double> v, Span<double> forms)
    {
        forms.Clear();
        if (ParameterCount > Block.Width || product.Values[0] is not SymmetricMatrix || u != v || !FillsFirstLaneOnly(u))
        {
            product.AddForms(product.Values, product.Derivatives(), new StoredSlabs(u), new StoredSlabs(v), forms);
            return;
        }

        // A likelihood's data term has a single vector, and a dense axis multiplies one in an eighth of the time of a block.
        Span<double> vector = firstLane.Take(Mask.Nodes);
        Block.GetLane(u, 0, vector);
        for (int parameter = 0; parameter < ParameterCount; parameter++)
        {
            forms[parameter * Block.Width] = TensorPrimitives.Dot(vector, product.Engine.Multiply(Derivative(parameter), new StoredSlabs(vector), 1));
        }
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

    private static bool FillsFirstLaneOnly(ReadOnlySpan<double> block)
    {
        for (int at = 0; at < block.Length; at++)
        {
            if (at % Block.Width != 0 && block[at] != 0)
            {
                return false;
            }
        }

        return true;
    }

    /// <summary>The factors of one term share no parameter, so just one axis differs from the matrix's own.</summary>
    private AxisMatrix[] Derivative(int parameter)
    {
        AxisMatrix[]? term = null;
        for (int axis = 0; term is null; axis++)
        {
            term = product.DerivativeTerm(parameter, axis);
        }

        return term;
    }
}
