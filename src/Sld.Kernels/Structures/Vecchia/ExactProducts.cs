namespace Sld.Kernels;

/// <summary>The cheapest exact form of a kernel matrix, against which Vecchia's approximation is checked and corrected.</summary>
/// <param name="Structure">How it is held.</param>
/// <param name="Matrix">The matrix.</param>
/// <param name="Seconds">What one core takes for a product, by the cost model.</param>
internal sealed record ExactProducts(KernelStructure Structure, KernelOperator Matrix, double Seconds)
{
    /// <summary>The core that budgets are counted in.</summary>
    public const double CyclesPerSecond = 2e9;

    /// <summary>A lattice is exact only if the points are on it to within rounding.</summary>
    private const double LatticeTolerance = 1e-6;

    /// <summary>The search for axes is cubic in the number of inputs.</summary>
    private const int MostProductInputs = 6;

    /// <summary>A grid with more nodes per row than this takes too much memory, whatever it saves.</summary>
    private const double MostNodesPerRow = 32;

    /// <summary>The cycles that one value of a kernel costs.</summary>
    public static double EntryCycles(Kernel kernel) => 7 + (0.6 * kernel.ParameterCount);

    public static ExactProducts For(Kernel kernel, PointSet points, ComputeOptions compute)
    {
        double direct = EntryCycles(kernel) * points.Count * points.Count / 2;
        foreach ((KernelStructure structure, double cycles) in Grids(kernel, points).Where(grid => grid.Cycles < direct).OrderBy(static grid => grid.Cycles))
        {
            try
            {
                return new(structure, structure.Build(kernel, points, compute), cycles / CyclesPerSecond);
            }
            catch (ArgumentException)
            {
                // The points lie on the grid, but the kernel is not stationary, or not a product along its axes.
            }
        }

        var free = new MatrixFreeStructure();
        return new(free, free.Build(kernel, points, compute), direct / CyclesPerSecond);
    }

    private static IEnumerable<(KernelStructure Structure, double Cycles)> Grids(Kernel kernel, PointSet points)
    {
        if (kernel.Inputs.Length is 0 or > MostProductInputs)
        {
            yield break;
        }

        double mostNodes = MostNodesPerRow * points.Count;
        if (Lattice.Detect(points, kernel.Inputs, LatticeTolerance, out _) is { } lattice && lattice.EmbeddingLength <= mostNodes)
        {
            yield return (new LatticeStructure { Tolerance = LatticeTolerance }, lattice.ProductCost);
        }

        if (FactorInputs(kernel) is { Length: > 1 } groups && ProductGrid.Detect(points, groups) is { Obstacle: null } grid && grid.Nodes <= mostNodes)
        {
            yield return (new KroneckerStructure(), grid.ProductCost);
        }
    }

    /// <summary>The inputs of each factor of the kernel's first term; none if it has no such form.</summary>
    private static int[][] FactorInputs(Kernel kernel)
    {
        try
        {
            return [.. KernelTerms.Expand(kernel)[0].Factors.Select(static factor => factor.Inputs)];
        }
        catch (ArgumentException)
        {
            return [];
        }
    }
}
