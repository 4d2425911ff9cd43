using Sld.Kernels;

namespace Sld.GaussianProcesses;

/// <summary>What the shape of the inputs allows, before any kernel is known.</summary>
/// <param name="Structure">An exact structure; or null if the points are scattered and too many, so that its size must wait for the length scales.</param>
/// <param name="Groups">The inputs that one factor of a kernel may read together.</param>
/// <param name="Description">The structure, for people.</param>
internal sealed record Layout(KernelStructure? Structure, int[][] Groups, string Description = "")
{
    /// <summary>Up to here a fit by Cholesky takes seconds.</summary>
    public const int DenseRows = 2000;

    /// <summary>Up to here one factorization takes seconds, though a fit would take minutes.</summary>
    public const int FactoredRows = 8000;

    /// <summary>The cycles per row that a product with a block may cost: about those of a dense matrix of <see cref="FactoredRows"/>.</summary>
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
        bool Stores(int rows) => points.Count <= rows && 2.0 * sizeof(double) * points.Count * points.Count <= memoryBudget;
        bool Affords(double cycles, double nodes) => cycles <= AffordableCycles * points.Count && BytesPerNode * nodes <= Math.Max(memoryBudget, 16 * BytesPerNode * points.Count);
        var dense = new Layout(new ExactStructure(), [inputs], "the exact matrix");
        if (Stores(DenseRows))
        {
            return dense;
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

        // A grid would change a radial kernel, and in three dimensions it is no cheaper than the dense matrix at this size.
        int widest = form is null ? inputs.Length : Terms(form).Max(static term => term.Factors.Sum(static factor => factor.Inputs.Length));
        bool gridSuits = widest <= 2 && (form is null || Together(inputs, form).Length == inputs.Length);
        return regular ?? (!gridSuits && Stores(FactoredRows) ? dense
            : widest <= StencilBatch.MaxDimensions ? new(null, Apart(inputs)) { Interpolates = true }
            : new(null, [inputs]));
    }

    /// <summary>Suits a structure that the caller chose.</summary>
    public static Layout Given(KernelStructure structure, PointSet points, InputColumns columns) =>
        new(structure, structure.GroupInputs(points, columns.Varying), $"{structure.Description}, as given") { Interpolates = structure.Interpolates };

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
