using System.Numerics.Tensors;

namespace Sld.Kernels;

/// <summary>
/// Structured kernel interpolation: K ≈ W K_grid W′, where W interpolates scattered points from a regular grid. Each term of a sum
/// gets a grid on its own inputs, at most four, and must be a product of kernels of one input each, as the RBF kernel is.
/// </summary>
public sealed record SkiStructure : KernelStructure
{
    /// <summary>A default axis has this many cells beyond the data at each end.</summary>
    private const int SpareCells = 2;

    private readonly int[] nodes = [];
    private readonly GridAxis?[] axes = [];

    /// <summary>Spreads each axis over the range of the points, with two spare cells at each end.</summary>
    /// <param name="nodes">The number of nodes along each input of the points, at least six; or one number for all. Inputs that get no grid are not read.</param>
    public SkiStructure(params int[] nodes)
    {
        ArgumentNullException.ThrowIfNull(nodes);
        Guard.AtLeast(nodes.Length, 1);
        this.nodes = [.. nodes];
    }

    /// <summary>Uses the given axes, which must leave room for every point's stencil.</summary>
    /// <param name="axes">One axis per input of the points; null for an input that gets no grid, such as a task label.</param>
    public SkiStructure(IReadOnlyList<GridAxis?> axes)
    {
        ArgumentNullException.ThrowIfNull(axes);
        Guard.AtLeast(axes.Count, 1);
        this.axes = [.. axes];
    }

    /// <summary>The numbers of nodes, or nothing if the axes were given.</summary>
    public IReadOnlyList<int> Nodes => nodes.AsReadOnly();

    /// <summary>The axes, or nothing if they follow the points.</summary>
    public IReadOnlyList<GridAxis?> Axes => axes.AsReadOnly();

    /// <summary>The stencil. The default is cubic.</summary>
    public Interpolation Interpolation
    {
        get;
        init => field = Enum.IsDefined(value) ? value : throw new ArgumentOutOfRangeException(nameof(Interpolation), value, "There is no such interpolation.");
    }

    /// <summary>Whether to restore the kernel's exact variance on the diagonal, which interpolation loses most for rough kernels.</summary>
    public bool DiagonalCorrection { get; init; }

    internal override bool Interpolates => true;

    internal override string Description => "interpolation from a grid";

    /// <inheritdoc/>
    public bool Equals(SkiStructure? other) => other is not null && nodes.SequenceEqual(other.nodes) && axes.SequenceEqual(other.axes)
        && Interpolation == other.Interpolation && DiagonalCorrection == other.DiagonalCorrection;

    /// <inheritdoc/>
    public override int GetHashCode() => HashCode.Combine(nodes.FirstOrDefault(), axes.FirstOrDefault(), Interpolation, DiagonalCorrection);

    /// <summary>The nodes along each input, and the stencil.</summary>
    public override string ToString() =>
        $"SkiStructure {{ Nodes = {string.Join(" × ", nodes.Concat(axes.Select(static axis => axis?.Count ?? 0)))}, Interpolation = {Interpolation}, DiagonalCorrection = {DiagonalCorrection} }}";

    internal override KernelStructure Covering(KernelOperator built, PointSet points) =>
        new SkiStructure([.. Enumerable.Range(0, points.Dimensions).Select(input => AxisOf(built.Points, input)?.Covering(points.Column(input), SpareCells))])
        {
            Interpolation = Interpolation,
            DiagonalCorrection = DiagonalCorrection,
        };

    /// <inheritdoc/>
    protected override KernelOperator BuildCore(Kernel kernel, PointSet points, ComputeOptions compute)
    {
        int given = Math.Max(nodes.Length, axes.Length);
        if (given != points.Dimensions && nodes.Length != 1)
        {
            throw new ArgumentException($"The grid describes {given} inputs, but the points have {points.Dimensions}.", nameof(points));
        }

        Guard.AtLeast((points.Shard?.Extent ?? points).Count, 1, "points.Count");
        return Composite.Build(kernel, points, compute, term => Interpolation switch
        {
            Interpolation.Linear => BuildTerm<LinearStencil>(term, points, compute),
            Interpolation.Cubic => BuildTerm<CubicStencil>(term, points, compute),
            _ => BuildTerm<QuinticStencil>(term, points, compute),
        });
    }

    private SkiOperator<TStencil> BuildTerm<TStencil>(Kernel kernel, PointSet points, ComputeOptions compute)
        where TStencil : struct, IStencil
    {
        const string Alternative = "Use fewer nodes, a sum of kernels on a few inputs each, FitcStructure or MatrixFreeStructure.";
        IReadOnlyList<KernelFactor> factors = KernelTerms.Factors(kernel);
        if (factors.FirstOrDefault(static factor => factor.Inputs.Length > 1) is { } radial)
        {
            throw new ArgumentException(
                $"{radial.Kernel} does not split into one kernel per input, so it has no Kronecker product on a grid. Use Kernel.Separable for the "
                + "product of its one-dimensional kernels, or LatticeStructure if the points lie on a regular lattice.",
                nameof(kernel));
        }

        // The longest axis goes outermost, which makes a slab as small as it can be.
        KernelFactor[] ordered = [.. factors.OrderByDescending(factor => NodeCount(factor.Inputs[0]))];
        int[] sizes = [.. ordered.Select(factor => NodeCount(factor.Inputs[0]))];
        int total = KroneckerEngine.CountNodes(sizes, Alternative);
        if (ordered.Length > StencilBatch.MaxDimensions)
        {
            throw new ArgumentException(
                $"A grid of {string.Join(" × ", sizes)} ({total} nodes) has {ordered.Length} axes, and the limit is {StencilBatch.MaxDimensions}. {Alternative}", nameof(kernel));
        }

        NodeAxis Place(int input) => nodes.Length > 0 ? AxisAround(points.Shard?.Extent ?? points, input, TStencil.Taps) : GivenAxis(points, input, TStencil.Taps);
        NodeAxis[] placed = [.. ordered.Select(factor => Place(factor.Inputs[0]))];
        return new(kernel, points, ordered, placed, DiagonalCorrection, compute);
    }

    private int NodeCount(int input) => nodes.Length > 0
        ? Guard.AtLeast(nodes[nodes.Length == 1 ? 0 : input], (2 * SpareCells) + 2, $"The number of nodes along input {input}")
        : axes[input]?.Count ?? throw new ArgumentException($"The kernel reads input {input}, which has no axis.");

    /// <summary>The axis that an input has on these points, or null where it can have none.</summary>
    private GridAxis? AxisOf(PointSet points, int input)
    {
        if (nodes.Length == 0)
        {
            return axes[input];
        }

        if (nodes[nodes.Length == 1 ? 0 : input] < (2 * SpareCells) + 2 || !points.Column(input).ContainsAnyExcept(points[0, input]))
        {
            return null;
        }

        NodeAxis axis = AxisAround(points, input, taps: 0);
        return new(axis.Anchor - (axis.AnchorNode * axis.Step), axis.Step, axis.Count);
    }

    private NodeAxis AxisAround(PointSet points, int input, int taps)
    {
        int count = NodeCount(input);
        double least = TensorPrimitives.Min(points.Column(input)), step = (TensorPrimitives.Max(points.Column(input)) - least) / (count - 1 - (2 * SpareCells));
        return double.IsNormal(step) ? new(input, least, step, SpareCells, count, taps) : throw new ArgumentException(
            double.IsFinite(step)
                ? FormattableString.Invariant($"Input {input} is constant, at {least}, so it has no range to put a grid on. Leave it out of the kernel, or give explicit axes.")
                : $"The range of input {input} overflows. Rescale it.",
            nameof(points));
    }

    private NodeAxis GivenAxis(PointSet points, int input, int taps)
    {
        GridAxis given = axes[input]!;
        var axis = new NodeAxis(input, given.Start, given.Step, 0, Guard.AtLeast(given.Count, taps, $"The number of nodes along input {input}"), taps);
        ReadOnlySpan<double> column = points.Column(input);
        for (int row = 0; row < column.Length; row++)
        {
            if (axis.Shortfall(column[row]) != 0)
            {
                double low = given.Start + (((taps / 2) - 1) * given.Step), high = given.Start + ((given.Count - (taps / 2)) * given.Step);
                throw new ArgumentException(
                    FormattableString.Invariant($"Input {input} of row {row} is {column[row]}, but its axis can interpolate only from {low} to {high}."), nameof(points));
            }
        }

        return axis;
    }
}
