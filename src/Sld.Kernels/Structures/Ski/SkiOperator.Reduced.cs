namespace Sld.Kernels;

/// <summary>On a line, W T W′ = Q (R T R′) Q′ with a banded R. Elsewhere Q is the permutation that sorts the points by cell.</summary>
internal sealed partial class SkiOperator<TStencil>
{
    /// <summary>With fewer points per node, projecting the probes costs more than the shorter vectors save.</summary>
    private const int LeastPointsPerNode = 2;

    /// <summary>A block of fewer rows stays in the cache, where their order does not matter.</summary>
    private const int LeastSortedRows = 1 << 16;

    private IReducedKernel? reduced;

    internal override IReducedKernel? Reduce()
    {
        if (correction is not [] || ranks is not null)
        {
            return null;
        }

        lock (Gate)
        {
            if (reduced is null && grid.Axes is [NodeAxis line] && Size / LeastPointsPerNode >= line.Count
                && LineFactor.Of<TStencil>(grid.Interpolator.Points) is { } factor)
            {
                reduced = new Reduced(this, factor);
            }

            return reduced ??= Size >= LeastSortedRows && (fastest == grid || FormsAreFastOnLevels) ? new Sorted(this) : null;
        }
    }

    /// <summary>The same matrix with its rows in the order of their cells, so that a product reads and writes them in sequence.</summary>
    private sealed class Sorted(SkiOperator<TStencil> owner) : IReducedKernel
    {
        private readonly SkiGrid<TStencil> grid = owner.fastest;
        private readonly Interpolator<TStencil> w = new(owner.fastest.Interpolator.Points, owner.Compute, inCellOrder: true);

        public int Size => owner.Size;

        public ReadOnlySpan<int> Order => w.Points.Rows.AsSpan(0, Size);

        public void Project(ReadOnlySpan<double> z, Span<double> y)
        {
            for (int row = 0; row < Size; row++)
            {
                z.Slice(Order[row] * Block.Width, Block.Width).CopyTo(y[(row * Block.Width)..]);
            }
        }

        public void MultiplyShifted(ReadOnlySpan<double> x, Span<double> y, double noise)
        {
            lock (owner.Gate)
            {
                grid.Multiply(grid.Kernel.Values, x, y, Block.Width, new(x, noise), w);
            }
        }

        public void MultiplyDerivative(int parameter, ReadOnlySpan<double> x, Span<double> y)
        {
            lock (owner.Gate)
            {
                y.Clear();
                for (int axis = 0; axis < grid.Axes.Length; axis++)
                {
                    if (grid.Kernel.DerivativeTerm(parameter, axis) is { } term)
                    {
                        grid.Multiply(term, x, y, Block.Width, new(y, 1), w);
                    }
                }
            }
        }

        public void GetDerivativeForms(ReadOnlySpan<double> u, ReadOnlySpan<double> v, Span<double> forms)
        {
            lock (owner.Gate)
            {
                forms.Clear();
                grid.Kernel.AddForms(grid.Kernel.Values, grid.Kernel.Derivatives(), w.Scatter(u, Block.Width), w.Scatter(v, Block.Width), forms, w.Support);
            }
        }
    }

    private sealed class Reduced(SkiOperator<TStencil> owner, BandRows factor) : IReducedKernel
    {
        private readonly BandRows transposed = factor.Transpose();
        private readonly KroneckerKernel kernel = owner.grid.Kernel;
        private readonly AlignedBuffer left = new(), right = new();

        public int Size => factor.Rows;

        public void Project(ReadOnlySpan<double> z, Span<double> y)
        {
            lock (owner.Gate)
            {
                kernel.Engine.Fill(owner.grid.Interpolator.Scatter(z, Block.Width), y);
            }

            LineFactor.Solve(owner.Compute, factor, y);
        }

        public void MultiplyShifted(ReadOnlySpan<double> x, Span<double> y, double noise)
        {
            Multiply(x, y, parameter: null);
            BlockLoops.AddScaled(owner.Compute, noise, x, y);
        }

        public void MultiplyDerivative(int parameter, ReadOnlySpan<double> x, Span<double> y) => Multiply(x, y, parameter);

        public void GetDerivativeForms(ReadOnlySpan<double> u, ReadOnlySpan<double> v, Span<double> forms)
        {
            lock (owner.Gate)
            {
                forms.Clear();
                kernel.AddForms(kernel.Values, kernel.Derivatives(), new StoredSlabs(OnNodes(u, left)), new StoredSlabs(OnNodes(v, right)), forms);
            }
        }

        private void Multiply(ReadOnlySpan<double> x, Span<double> y, int? parameter)
        {
            // On so few rows, floats would save less than it costs to measure their rounding.
            using PrecisionScope scope = PrecisionScope.Open(allowFloats: false);
            lock (owner.Gate)
            {
                Span<double> product = right.Take((long)factor.Columns * Block.Width);
                kernel.Engine.Multiply(parameter is int index ? kernel.DerivativeTerm(index, 0)! : kernel.Values, OnNodes(x, left), product, Block.Width);
                factor.Multiply(owner.Compute, product, y);
            }
        }

        private Span<double> OnNodes(ReadOnlySpan<double> x, AlignedBuffer memory)
        {
            Span<double> nodes = memory.Take((long)factor.Columns * Block.Width);
            transposed.Multiply(owner.Compute, x, nodes);
            return nodes;
        }
    }
}
