using System.Runtime.CompilerServices;

namespace Sld.Kernels;

/// <summary>
/// The distinct values of an input that has about as few as its axis has nodes, such as the days of daily readings. Interpolating
/// that axis's factor to them once, W T W′, gives the same matrix and takes one dimension off every point's stencil.
/// </summary>
internal sealed class Levels
{
    /// <summary>With more levels per node, the larger grid costs more than the smaller stencils save.</summary>
    private const double MostPerNode = 1.25;

    /// <summary>The levels become the outermost axis, and a slab that grows beyond this would leave the caches.</summary>
    private const int MostSlabNodes = 1 << 15;

    private readonly double[] values;

    private Levels(int axis, NodeAxis nodes, double[] values, BandRows weights)
    {
        (Axis, this.values, Weights, Transposed) = (axis, values, weights, weights.Transpose());
        Indices = new(nodes.Input, Anchor: 0, Step: 1, AnchorNode: -1, values.Length, Taps: 1);
    }

    /// <summary>Which of the grid's axes they lie along.</summary>
    public int Axis { get; }

    /// <summary>An axis with one node per level, on which <see cref="IndicesOf"/> gives the coordinates.</summary>
    public NodeAxis Indices { get; }

    /// <summary>W, with a row per level and a column per node.</summary>
    public BandRows Weights { get; }

    public BandRows Transposed { get; }

    /// <summary>The levels of the axis that has the fewest per node, or null if every axis has too many.</summary>
    public static unsafe Levels? Find<TStencil>(NodeAxis[] axes, PointSet points)
        where TStencil : struct, IStencil
    {
        long total = axes.Aggregate(1L, static (product, axis) => product * axis.Count);
        (int best, double perNode, double[] values) = (-1, Math.Min(MostPerNode, (double)Block.MaxRows / total), []);
        for (int axis = 0; axis < axes.Length && axes.Length > 1; axis++)
        {
            int nodes = axes[axis].Count;
            if ((nodes == axes[0].Count || total / nodes <= MostSlabNodes) && Distinct(points.Column(axes[axis].Input), (int)(perNode * nodes)) is { } distinct)
            {
                (best, perNode, values) = (axis, (double)distinct.Length / nodes, distinct);
            }
        }

        if (best < 0)
        {
            return null;
        }

        int[] corners = new int[values.Length];
        double[] weights = new double[values.Length * TStencil.Taps];
        fixed (double* first = weights)
        {
            for (int level = 0; level < values.Length; level++)
            {
                (corners[level], double fraction) = axes[best].LocateInside(values[level]);
                TStencil.Weights(Simd64.Broadcast(fraction), first + (level * TStencil.Taps), 1);
            }
        }

        return new(best, axes[best], values, new(axes[best].Count, corners, weights));
    }

    /// <summary>The level of each point.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public double[] IndicesOf(PointSet points)
    {
        ReadOnlySpan<double> column = points.Column(Indices.Input);
        Dictionary<double, int> levels = values.Index().ToDictionary(static level => level.Item, static level => level.Index);
        double[] indices = new double[column.Length];
        for (int row = 0; row < indices.Length; row++)
        {
            indices[row] = levels[column[row]];
        }

        return indices;
    }

    /// <summary>The values in ascending order. Scattered inputs pass the limit within their first few rows.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static double[]? Distinct(ReadOnlySpan<double> column, int most)
    {
        HashSet<double> seen = [];
        foreach (double value in column)
        {
            if (seen.Add(value) && seen.Count > most)
            {
                return null;
            }
        }

        return [.. seen.Order()];
    }
}
