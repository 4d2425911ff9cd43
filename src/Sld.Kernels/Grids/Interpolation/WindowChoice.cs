namespace Sld.Kernels;

/// <summary>Chooses how far to widen a grid for targets outside it. Those that it leaves out are served one by one.</summary>
internal static class WindowChoice
{
    /// <summary>A wider grid may have this many times the nodes of the original, or <see cref="AlwaysAffordable"/> if that is more.</summary>
    private const int MostGrowth = 4;

    private const int AlwaysAffordable = 1 << 22;

    /// <summary>The cost of one target on its own, as a share of a product on the original grid.</summary>
    private const double CostAlone = 0.25;

    /// <summary>The margins to try, in lengths of an axis.</summary>
    private static readonly double[] Margins = [0.125, 0.5, 1.5, 8, 64, 1024];

    public static (NodeAxis[] Axes, int[] Covered, int[] LeftOut) For(NodeAxis[] axes, PointSet targets)
    {
        double[] distances = new double[targets.Count];
        foreach (NodeAxis axis in axes)
        {
            ReadOnlySpan<double> column = targets.Column(axis.Input);
            for (int row = 0; row < distances.Length; row++)
            {
                distances[row] = Math.Max(distances[row], Math.Abs(axis.Shortfall(column[row])) / axis.Count);
            }
        }

        int[] outside = [.. Enumerable.Range(0, targets.Count).Where(row => distances[row] > 0)];
        double original = axes.Aggregate(1.0, static (nodes, axis) => nodes * axis.Count), limit = Math.Clamp(MostGrowth * original, AlwaysAffordable, Block.MaxRows);
        (NodeAxis[] best, double bestMargin, double leastCost) = (axes, 0, original * (1 + (CostAlone * outside.Length)));
        foreach (double margin in Margins)
        {
            int[] reached = Array.FindAll(outside, row => distances[row] <= margin);
            (double Before, double After)[] growth = Array.ConvertAll(axes, axis => Growth(axis, targets, reached));
            double nodes = axes.Zip(growth).Aggregate(1.0, static (product, each) => product * (each.First.Count + each.Second.Before + each.Second.After));
            double cost = nodes + (original * CostAlone * (outside.Length - reached.Length));
            if (nodes <= limit && cost < leastCost)
            {
                (best, bestMargin, leastCost) = ([.. axes.Zip(growth, static (axis, more) => axis.Widen((int)more.Before, (int)more.After))], margin, cost);
            }
        }

        return (best, [.. Enumerable.Range(0, targets.Count).Where(row => distances[row] <= bestMargin)], Array.FindAll(outside, row => distances[row] > bestMargin));
    }

    private static (double Before, double After) Growth(NodeAxis axis, PointSet targets, int[] rows)
    {
        double[] shortfalls = [0, .. rows.Select(row => axis.Shortfall(targets[row, axis.Input]))];
        return (-shortfalls.Min(), shortfalls.Max());
    }
}
