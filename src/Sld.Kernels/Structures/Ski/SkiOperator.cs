using System.Numerics.Tensors;

namespace Sld.Kernels;

/// <summary>W (T₁ ⊗ T₂ ⊗ …) W′ for one product kernel, plus the diagonal that makes its variances exact if that is asked for.</summary>
/// <remarks>
/// Ranks that share out the rows all build the same grid, and sum W′x on it before the factors are applied. The grid's part of a
/// derivative form is then the same on all, so rank 0 alone counts it, and whoever adds the noise sums the forms.
/// </remarks>
internal sealed partial class SkiOperator<TStencil> : KernelOperator, IGridSpectrum
    where TStencil : struct, IStencil
{
    private readonly SkiGrid<TStencil> grid;

    /// <summary>The same matrix in the form that multiplies fastest, which may be <see cref="grid"/> itself.</summary>
    private readonly SkiGrid<TStencil> fastest;

    private readonly InterpolatedEntries<TStencil> entries;
    private readonly ICollective? ranks;
    private readonly IDividedGrid? divided;
    private readonly AlignedBuffer summedGrids = new();

    /// <summary>Empty without the diagonal correction.</summary>
    private readonly double[] correction;

    public SkiOperator(Kernel kernel, PointSet points, KernelFactor[] factors, NodeAxis[] axes, bool diagonalCorrection, ComputeOptions compute)
        : base(kernel, points, compute)
    {
        grid = new(factors, axes, points, compute);
        ranks = points.Shard?.Ranks;
        divided = (ranks as IGridDivider)?.Divide(grid.Interpolator.Points, compute);
        fastest = ranks is null ? grid.OnLevels() : grid;
        _ = fastest.Interpolator;
        entries = new(axes, points, compute);
        correction = diagonalCorrection ? new double[Size] : [];
        varied = new AxisMatrix[axes.Length];
        OnParametersChanged();
    }

    public override FftProvider? Fft => grid.Kernel.Fft;

    /// <summary>For profiling the stages of a product.</summary>
    internal SkiGrid<TStencil> Fastest => fastest;

    private AxisMatrix[] Values => grid.Kernel.Values;

    public void GetScaledEigenvalues(Span<double> eigenvalues)
    {
        if (correction is not [])
        {
            throw new NotSupportedException("Scaled eigenvalues are those of the grid, which has no diagonal correction. Use Lanczos or Chebyshev, or turn it off.");
        }

        lock (Gate)
        {
            grid.Kernel.GetScaledEigenvalues(eigenvalues);
        }
    }

    public void GetEigenvalueGradient(ReadOnlySpan<double> weights, Span<double> gradient)
    {
        lock (Gate)
        {
            grid.Kernel.GetEigenvalueGradient(weights, gradient);
        }
    }

    internal override void MultiplyShifted(ReadOnlySpan<double> x, Span<double> y, int width, double noise)
    {
        Guard.Product(x, y, Size, width);
        lock (Gate)
        {
            Addend addend = noise == 0 && correction is [] ? default : new(x, noise, correction);
            if (ranks is null && width == 1 && correction is [] && noise != 0)
            {
                // The gather would fetch a cache line for each entry of x, where a pass of its own fetches one for eight.
                fastest.Multiply(fastest.Kernel.Values, x, y, width, default);
                BlockLoops.AddScaled(Compute, noise, x, y);
            }
            else if (ranks is null)
            {
                fastest.Multiply(fastest.Kernel.Values, x, y, width, addend);
            }
            else
            {
                grid.Interpolator.Gather(MultiplyOnGrid(Values, x, width), y, width, addend);
            }
        }
    }

    internal override void GetSubmatrices(ReadOnlySpan<int> indices, Span<double> lower)
    {
        entries.GetSubmatrices(Values, indices, lower);
        for (int k = 0; k < indices.Length && correction is not []; k++)
        {
            (int row, int lane) = Math.DivRem(k, Block.Width);
            lower[(Jet.Packed(row, row) * Block.Width) + lane] += correction[indices[k]];
        }
    }

    internal override bool TryGetSubmatrix(ReadOnlySpan<int> rows, Span<double> matrix)
    {
        SubmatrixOf(Points, rows, rows, lower: true).Write(matrix, Compute);
        for (int k = 0; k < rows.Length && correction is not []; k++)
        {
            matrix[k * (rows.Length + 1)] += correction[rows[k]];
        }

        return true;
    }

    internal override CrossCovariance CrossCovarianceWith(PointSet targets)
    {
        InitialKernel.Check(targets);
        return new Cross(this, targets);
    }

    private protected override void OnParametersChanged()
    {
        grid.Kernel.SetParameters(Parameters);
        if (fastest != grid)
        {
            fastest.Kernel.SetParameters(Parameters);
        }

        if (correction is not [])
        {
            GetCorrection(Values, correction);
        }
    }

    private protected override void MultiplyCore(ReadOnlySpan<double> x, Span<double> y, int width) => MultiplyShifted(x, y, width, 0);

    private protected override void GetDiagonalCore(Span<double> diagonal)
    {
        if (correction is [])
        {
            entries.GetDiagonal(Values, diagonal);
        }
        else
        {
            diagonal.Fill(Variance(Values));
        }
    }

    private protected override void GetEntriesCore(ReadOnlySpan<int> rows, ReadOnlySpan<int> columns, Span<double> entries)
    {
        this.entries.GetEntries(Values, rows, columns, entries);
        for (int k = 0; k < rows.Length && correction is not []; k++)
        {
            entries[k] += rows[k] == columns[k] ? correction[rows[k]] : 0;
        }
    }

    private static double Variance(AxisMatrix[] factors)
    {
        double variance = 1;
        foreach (AxisMatrix factor in factors)
        {
            variance *= factor[0, 0];
        }

        return variance;
    }

    /// <summary>What interpolation takes from the diagonal. It is linear in each factor, so it serves their derivatives too.</summary>
    private void GetCorrection(AxisMatrix[] factors, Span<double> diagonal)
    {
        entries.GetDiagonal(factors, diagonal);
        TensorPrimitives.Subtract(Variance(factors), diagonal, diagonal);
    }

    /// <summary>Returns (⊗ factors) W′x, wherever a stencil reads it.</summary>
    private ReadOnlySpan<double> MultiplyOnGrid(AxisMatrix[] factors, ReadOnlySpan<double> x, int width)
    {
        if (divided?.Pays(width) == true)
        {
            return divided.Multiply(factors, grid.Interpolator.Scatter(x, width), width);
        }

        KroneckerEngine engine = grid.Kernel.Engine;
        return ranks is null
            ? engine.Multiply(factors, grid.Interpolator.Scatter(x, width), width, grid.Interpolator.Support)
            : engine.Multiply(factors, ScatterAndSum(x, width, summedGrids.Take((long)engine.Nodes * width)), width, grid.Interpolator.Support);
    }

    private StoredSlabs ScatterAndSum(ReadOnlySpan<double> x, int width, Span<double> sum)
    {
        grid.Kernel.Engine.Fill(grid.Interpolator.Scatter(x, width), sum);
        ranks!.SumGrid(sum);
        return new(sum);
    }
}
