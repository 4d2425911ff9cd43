namespace Sld.Kernels;

/// <summary>One axis of a product grid: evenly spaced nodes, or the distinct values that some inputs take together.</summary>
/// <param name="Inputs">The inputs, ascending.</param>
/// <param name="Positions">The node of each point.</param>
/// <param name="Size">The number of nodes.</param>
/// <param name="Regular">The nodes, if they are evenly spaced.</param>
internal sealed record ProductAxis(int[] Inputs, int[] Positions, int Size, LatticeAxis? Regular = null)
{
    /// <summary>Coordinates this close to even spacing, in steps, differ from it by accumulated rounding alone.</summary>
    private const double EvenTolerance = 1e-9;

    /// <summary>About what a node costs in cycles apart from this axis's own matrix, which counts against empty nodes.</summary>
    private const double OtherCost = 30;

    /// <summary>The estimated cycles per row of a block, for a kernel that reaches right across.</summary>
    public double Cost => Regular is null ? ToeplitzCosts.General(Size) : Math.Min(ToeplitzCosts.Dense(Size), ToeplitzCosts.Fourier(Size, Size - 1));

    /// <summary>The distinct values, or evenly spaced nodes with gaps if their products are cheaper.</summary>
    public static ProductAxis Find(PointSet points, int[] inputs)
    {
        ProductAxis distinct = Distinct(points, inputs);
        if (inputs is not [int input] || LatticeAxis.Fit(points, input, EvenTolerance) is not { } nodes)
        {
            return distinct;
        }

        var regular = new ProductAxis(inputs, nodes.Positions(points), nodes.Count, nodes);
        return regular.Size <= distinct.Size || regular.Size * (regular.Cost + OtherCost) <= distinct.Size * (distinct.Cost + OtherCost) ? regular : distinct;
    }

    /// <summary>The distinct values, sorted by the first input and then by the next.</summary>
    public static ProductAxis Distinct(PointSet points, int[] inputs) => inputs.Select(input => Rank([input], points.Column(input).ToArray())).Aggregate(Join);

    /// <summary>The pairs of nodes that occur.</summary>
    public static ProductAxis Join(ProductAxis first, ProductAxis second) =>
        Rank([.. first.Inputs.Concat(second.Inputs).Order()], [.. first.Positions.Zip(second.Positions, (a, b) => ((long)a * second.Size) + b)]);

    /// <summary>The nodes as points, whose other inputs mean nothing.</summary>
    public PointSet Nodes(PointSet points)
    {
        if (Regular is not null)
        {
            return new([.. Enumerable.Repeat<double[]>([.. Enumerable.Range(0, Size).Select(node => Regular.Origin + (node * Regular.Step))], points.Dimensions)]);
        }

        int[] examples = new int[Size];
        for (int row = 0; row < Positions.Length; row++)
        {
            examples[Positions[row]] = row;
        }

        return points.Subset(examples);
    }

    private static ProductAxis Rank<T>(int[] inputs, T[] keys)
        where T : notnull
    {
        T[] distinct = [.. keys.Distinct()];
        Array.Sort(distinct);
        Dictionary<T, int> ranks = distinct.Index().ToDictionary(static pair => pair.Item, static pair => pair.Index);
        return new(inputs, Array.ConvertAll(keys, key => ranks[key]), distinct.Length);
    }
}
