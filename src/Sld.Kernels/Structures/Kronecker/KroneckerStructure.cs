namespace Sld.Kernels;

/// <summary>
/// The exact matrix of a product kernel for points on part of a product of axes, with no interpolation. Nodes may be missing or repeated.
/// An axis is evenly spaced, uneven, or a set of points in several inputs, as in stations × days. The axes are found from the
/// kernel's factors and the distinct coordinates. A sum of products has one grid per term.
/// </summary>
public sealed record KroneckerStructure : KernelStructure
{
    internal override string Description => "a product of axes";

    internal override int[][] GroupInputs(PointSet points, int[] inputs)
    {
        ProductGrid grid = ProductGrid.Detect(points, inputs.Select(static input => new[] { input }));
        return Array.ConvertAll(grid.Axes, static axis => axis.Inputs);
    }

    /// <inheritdoc/>
    protected override KernelOperator BuildCore(Kernel kernel, PointSet points, ComputeOptions compute)
    {
        Guard.AtLeast(points.Count, 1);
        Dictionary<string, ProductGrid> grids = [];
        return Composite.Build(kernel, points, compute, term =>
        {
            // Terms that split the inputs alike share the search for axes.
            int[][] groups = [.. KernelTerms.Factors(term).Select(static factor => factor.Inputs)];
            string split = string.Join(';', groups.Select(static inputs => string.Join(',', inputs)));
            ProductGrid grid = grids.GetValueOrDefault(split) ?? (grids[split] = ProductGrid.Detect(points, groups));
            return grid.Obstacle is { } reason
                ? throw new ArgumentException($"{reason} Use {nameof(LatticeStructure)} for a radial kernel on a lattice, or SkiStructure for scattered points.", nameof(points))
                : new MaskedKroneckerOperator(term, points, grid, compute);
        });
    }
}
