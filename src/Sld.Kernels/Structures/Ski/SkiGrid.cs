namespace Sld.Kernels;

/// <summary>A kernel on one window of a lattice, and the interpolation of the operator's points from that window.</summary>
/// <param name="factors">One per axis.</param>
/// <param name="axes">The nodes, outermost first.</param>
/// <param name="points">The operator's points.</param>
/// <param name="compute">The threads, vectors and transforms to use.</param>
/// <param name="levels">Null, or what takes the place of the nodes along the outermost axis.</param>
internal sealed class SkiGrid<TStencil>(KernelFactor[] factors, NodeAxis[] axes, PointSet points, ComputeOptions compute, Levels? levels = null)
    where TStencil : struct, IStencil
{
    /// <summary>Outermost first.</summary>
    public NodeAxis[] Axes => axes;

    public KroneckerKernel Kernel { get; } = new(
        [.. factors.Select((factor, axis) => new ToeplitzFactor(factor, axes[axis].Count, axes[axis].Step, factors.Length == 1, compute, axis == 0 ? levels : null))], compute);

    /// <summary>Sorts the points on first use. An operator that has levels may never need them on its nodes.</summary>
    public Interpolator<TStencil> Interpolator =>
        field ??= new(levels is null ? new(axes, points) : new([levels.Indices, .. axes[1..]], points, outermost: levels.IndicesOf(points)), compute);

    /// <summary>The same on a wider window, whose parameters are not yet set.</summary>
    public SkiGrid<TStencil> On(NodeAxis[] wider) => new(factors, wider, points, compute);

    /// <summary>The same matrix on the levels of one input, if one has few; else this grid.</summary>
    public SkiGrid<TStencil> OnLevels()
    {
        return Levels.Find<TStencil>(axes, points) is { } found ? new(Outermost(factors, found.Axis), Outermost(axes, found.Axis), points, compute, found) : this;

        static T[] Outermost<T>(T[] items, int axis) => [items[axis], .. items[..axis], .. items[(axis + 1)..]];
    }

    /// <summary>Computes y = W (⊗ term) W′x + addend, with <see cref="Interpolator"/> or another W on the same points.</summary>
    public void Multiply(AxisMatrix[] term, ReadOnlySpan<double> x, Span<double> y, int width, Addend addend, Interpolator<TStencil>? w = null)
    {
        if (Kernel.Engine.ChooseFloats(term, width))
        {
            Multiply<float>(w ?? Interpolator, term, x, y, width, addend);
        }
        else
        {
            Multiply<double>(w ?? Interpolator, term, x, y, width, addend);
        }
    }

    /// <inheritdoc cref="KroneckerKernel.AddForms"/>
    public void AddForms(AxisMatrix[] term, AxisMatrix[][] termDerivatives, ReadOnlySpan<double> u, ReadOnlySpan<double> v, Span<double> forms) =>
        Kernel.AddForms(term, termDerivatives, Interpolator.Scatter(u, Block.Width), Interpolator.Scatter(v, Block.Width), forms, Interpolator.Support);

    private void Multiply<TReal>(Interpolator<TStencil> w, AxisMatrix[] term, ReadOnlySpan<double> x, Span<double> y, int width, Addend addend)
        where TReal : unmanaged
    {
        KroneckerEngine engine = Kernel.Engine;
        bool isDone = levels is not null && engine.TryMultiplyCompressed<TReal, Interpolator<TStencil>.Scattered, Interpolator<TStencil>.Gathered<TReal>>(
            term, w.Scatter(x, width), w.GatherBySlab<TReal>(y, width, addend), width);
        if (!isDone)
        {
            w.Gather(engine.Multiply<TReal, Interpolator<TStencil>.Scattered>(term, w.Scatter(x, width), width, w.Support), y, width, addend);
        }
    }
}
