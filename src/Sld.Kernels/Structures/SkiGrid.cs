namespace Sld.Kernels;

/// <summary>A kernel on one window of a lattice, and the interpolation of the operator's points from that window.</summary>
internal sealed class SkiGrid<TStencil>(KernelFactor[] factors, NodeAxis[] axes, PointSet points, ComputeOptions compute)
    where TStencil : struct, IStencil
{
    /// <summary>Outermost first.</summary>
    public NodeAxis[] Axes => axes;

    public KroneckerKernel Kernel { get; } =
        new([.. factors.Zip(axes, (factor, axis) => new ToeplitzFactor(factor, axis.Count, axis.Step, factors.Length == 1, compute))], compute);

    public Interpolator<TStencil> Interpolator { get; } = new(new(axes, points), compute);

    /// <summary>The same on a wider window, whose parameters are not yet set.</summary>
    public SkiGrid<TStencil> On(NodeAxis[] wider) => new(factors, wider, points, compute);
}
