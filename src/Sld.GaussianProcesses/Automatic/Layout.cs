using Sld.Kernels;

namespace Sld.GaussianProcesses;

/// <summary>What the shape of the inputs allows, before any kernel is known.</summary>
/// <param name="Structure">An exact structure; or null if the points are scattered and too many, so that the choice must wait for the kernel.</param>
/// <param name="Groups">The inputs that one factor of a kernel may read together.</param>
/// <param name="Description">The structure, for people.</param>
internal sealed record Layout(KernelStructure? Structure, int[][] Groups, string Description = "")
{
    /// <summary>Up to here a fit by Cholesky takes seconds.</summary>
    public const int DenseRows = 2000;

    /// <summary>The cycles per row that a product with a block may cost: about those of a dense matrix of 8,000 rows.</summary>
    private const double AffordableCycles = 5000;

    /// <summary>On a lattice this full a radial kernel is worth its transforms, though a product kernel would be cheaper.</summary>
    private const double WellFilled = 0.25;

    /// <summary>The search for axes is cubic in the number of inputs.</summary>
    private const int MostProductInputs = 6;

    /// <summary>A node costs a few blocks of scratch memory.</summary>
    public const double BytesPerNode = 4 * Block.Width * sizeof(double);

    /// <summary>Whether a grid will be laid over the points.</summary>
    public bool Interpolates { get; init; }

    /// <summary>Chooses for a kernel of the given form, or for one that will be chosen to fit.</summary>
    public static Layout Choose(PointSet points, InputColumns columns, KernelForm? form, double memoryBudget)
    {
        int[] inputs = form is null ? columns.Varying : [.. form.Leaves.SelectMany(static leaf => leaf.Inputs).Distinct().Order()];
        bool Affords(double cycles, double nodes) => cycles <= AffordableCycles * points.Count && BytesPerNode * nodes <= Math.Max(memoryBudget, 16 * BytesPerNode * points.Count);
        if (points.Count <= DenseRows && 2.0 * sizeof(double) * points.Count * points.Count <= memoryBudget)
        {
            return new(new ExactStructure(), [inputs], "the exact matrix");
        }

        Lattice? lattice = Lattice.Detect(points, inputs, Lattice.DefaultTolerance, out _);
        Layout? regular = lattice is null || !Affords(lattice.ProductCost, lattice.EmbeddingLength) ? null
            : new(new LatticeStructure(), [inputs], $"a lattice of {Sizes(inputs.Select(input => lattice.Axes.First(axis => axis.Input == input).Count))} nodes, which is exact");
        if (regular is not null && points.Count >= WellFilled * lattice!.Nodes)
        {
            return regular;
        }

        ProductGrid? grid = inputs.Length > MostProductInputs ? null : ProductGrid.Detect(points, Together(inputs, form));
        if (grid is { Obstacle: null, Axes.Length: > 1 } && Affords(grid.ProductCost, grid.Nodes))
        {
            ProductAxis[] axes = [.. grid.Axes.OrderBy(static axis => axis.Inputs[0])];
            return new(new KroneckerStructure(), [.. axes.Select(static axis => axis.Inputs)], $"a product of {string.Join(" × ", axes.Select(axis => $"{axis.Size} ({columns.List(axis.Inputs)})"))}, which is exact");
        }

        return regular ?? new(null, [inputs]);
    }

    /// <summary>Suits a structure that the caller chose.</summary>
    public static Layout Given(KernelStructure structure, PointSet points, InputColumns columns) =>
        new(structure, structure.GroupInputs(points, columns.Varying), $"{structure.Description}, as given") { Interpolates = structure.Interpolates };

    /// <summary>Whether no term of a kernel reads more inputs than a grid can have.</summary>
    public static bool FitsGrid(KernelForm form) =>
        Terms(form).All(static term => term.Factors.Sum(static factor => factor.Inputs.Length) <= StencilBatch.MaxDimensions);

    public static string Sizes(IEnumerable<int> sizes) => string.Join(" × ", sizes);

    private static int[][] Apart(int[] inputs) => [.. inputs.Select(static input => new[] { input })];

    private static IReadOnlyList<KernelTerm> Terms(KernelForm form) => KernelTerms.Expand(form.Build(static leaf => leaf.At(static _ => 1), 1));

    /// <summary>The finest groups of inputs that no factor of the kernel straddles.</summary>
    private static int[][] Together(int[] inputs, KernelForm? form) => (form is null ? [] : Terms(form)).SelectMany(static term => term.Factors)
        .Where(static factor => factor.Inputs.Length > 1)
        .Aggregate(Apart(inputs), static (groups, factor) =>
        [
            .. groups.Where(group => !group.Intersect(factor.Inputs).Any()),
            [.. groups.Where(group => group.Intersect(factor.Inputs).Any()).SelectMany(static group => group).Order()],
        ]);
}
