namespace Sld.Kernels;

/// <summary>On a line, W T W′ = Q (R T R′) Q′ with a banded R.</summary>
internal sealed partial class SkiOperator<TStencil>
{
    /// <summary>With fewer points per node, projecting the probes costs more than the shorter vectors save.</summary>
    private const int LeastPointsPerNode = 2;

    private Reduced? reduced;

    internal override IReducedKernel? Reduce()
    {
        if (grid.Axes is not [NodeAxis line] || Size / LeastPointsPerNode < line.Count || correction is not [] || ranks is not null)
        {
            return null;
        }

        lock (Gate)
        {
            return reduced ??= LineFactor.Of<TStencil>(grid.Interpolator.Points) is { } factor ? new(this, factor) : null;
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

        public void Multiply(ReadOnlySpan<double> x, Span<double> y, int? parameter = null)
        {
            lock (owner.Gate)
            {
                Span<double> product = right.Take((long)factor.Columns * Block.Width);
                kernel.Engine.Multiply(parameter is int index ? kernel.DerivativeTerm(index, 0)! : kernel.Values, OnNodes(x, left), product, Block.Width);
                factor.Multiply(owner.Compute, product, y);
            }
        }

        public void GetDerivativeForms(ReadOnlySpan<double> u, ReadOnlySpan<double> v, Span<double> forms)
        {
            lock (owner.Gate)
            {
                forms.Clear();
                kernel.AddForms(kernel.Values, kernel.Derivatives(), new StoredSlabs(OnNodes(u, left)), new StoredSlabs(OnNodes(v, right)), forms);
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
