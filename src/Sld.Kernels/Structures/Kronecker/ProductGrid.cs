namespace Sld.Kernels;

/// <summary>The product of axes that some points lie on. Automatic modelling asks it how full it is and what a product costs.</summary>
internal sealed class ProductGrid
{
    /// <summary>A block on this many nodes takes 4 GB.</summary>
    private const int MaxNodes = 1 << 26;

    /// <summary>The matrix of an uneven axis this long takes 0.5 GB, and so does each of its derivatives.</summary>
    private const int MaxUnevenNodes = 8192;

    /// <summary>The engine wants the longest axis first.</summary>
    private ProductGrid(IEnumerable<ProductAxis> axes) => Axes = [.. axes.OrderByDescending(static axis => axis.Size)];

    public ProductAxis[] Axes { get; }

    public int[] Sizes => Array.ConvertAll(Axes, static axis => axis.Size);

    /// <summary>The number of nodes. The points divided by this is how full the grid is.</summary>
    public double Nodes => Axes.Aggregate(1.0, static (product, axis) => product * axis.Size);

    /// <summary>The estimated cycles of a product with a block.</summary>
    public double ProductCost => Nodes * Axes.Sum(static axis => axis.Cost);

    /// <summary>Why the grid is too large to use, or null if it is not.</summary>
    public string? Obstacle =>
        Array.Find(Axes, IsTooLong) is { } axis
            ? $"The points take {axis.Size} distinct, uneven values in input {string.Join(" and ", axis.Inputs)}, and the limit for one axis is {MaxUnevenNodes}."
        : Nodes > MaxNodes ? FormattableString.Invariant($"The points lie on a product of {string.Join(" × ", Sizes)} = {Nodes:G3} nodes, and the limit is {MaxNodes}.")
        : null;

    /// <summary>
    /// Starts with one axis for each group of inputs, which are those of a kernel's factors. Axes whose values mostly occur
    /// together, as a station's longitude and latitude do, are then joined while that makes products cheaper.
    /// </summary>
    public static ProductGrid Detect(PointSet points, IEnumerable<int[]> groups)
    {
        var grid = new ProductGrid(groups.Select(inputs => ProductAxis.Find(points, inputs)));
        while (grid.Joinings().MinBy(static joined => joined.ProductCost) is { } best && (best.ProductCost < grid.ProductCost || grid.Nodes > MaxNodes))
        {
            grid = best;
        }

        return grid;
    }

    private static bool IsTooLong(ProductAxis axis) => axis.Regular is null && axis.Size > MaxUnevenNodes;

    private IEnumerable<ProductGrid> Joinings() =>
        from first in Enumerable.Range(0, Axes.Length)
        from second in Enumerable.Range(0, first)
        let joined = ProductAxis.Join(Axes[second], Axes[first])
        where 2.0 * joined.Size <= (double)Axes[first].Size * Axes[second].Size && !IsTooLong(joined)
        select new ProductGrid([joined, .. Axes.Where((_, axis) => axis != first && axis != second)]);
}
