using System.Runtime.CompilerServices;

namespace Sld.Kernels;

/// <summary>Points in the order of their cells on a grid, which is all that is stored of the interpolation matrix W.</summary>
internal sealed class SortedPoints
{
    private readonly int[] firstInSlab;

    /// <param name="axes">The grid, outermost axis first. It must cover the points.</param>
    /// <param name="points">The points.</param>
    /// <param name="rows">The rows to take, ascending; null for all.</param>
    /// <param name="outermost">Null, or coordinates that replace those of the points along the outermost axis.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public SortedPoints(NodeAxis[] axes, PointSet points, int[]? rows = null, double[]? outermost = null)
    {
        ReadOnlySpan<double> Column(NodeAxis axis) => outermost is not null && axis == axes[0] ? outermost : points.Column(axis.Input);

        Axes = axes;
        RowCount = points.Count;
        int[] order = rows is null ? [.. Enumerable.Range(0, points.Count)] : [.. rows];
        Count = order.Length;

        // One stable counting sort per axis, innermost first, needs no table as large as the grid.
        int[] corners = new int[RowCount], nodes = new int[RowCount], spare = new int[Count];
        firstInSlab = [];
        int stride = 1;
        foreach (NodeAxis axis in axes.Reverse())
        {
            ReadOnlySpan<double> column = Column(axis);
            for (int i = 0; i < Count; i++)
            {
                int row = rows is null ? i : rows[i];
                corners[row] = axis.LocateInside(column[row]).Corner;
                nodes[row] += corners[row] * stride;
            }

            firstInSlab = SortByKey(order, corners, axis.Count, spare);
            (order, spare) = (spare, order);
            SlabNodes = stride;
            stride *= axis.Count;
        }

        Rows = new int[Count + StencilBatch.Lookahead];
        order.CopyTo(Rows, 0);
        Nodes = spare;
        for (int i = 0; i < Count; i++)
        {
            Nodes[i] = nodes[order[i]];
        }

        Fractions = [.. axes.Where(static axis => axis.Taps > 1).Select(axis => FractionsAlong(axis, Column(axis), order))];
    }

    public NodeAxis[] Axes { get; }

    /// <summary>The number of points that were taken.</summary>
    public int Count { get; }

    /// <summary>The length of the caller's vectors.</summary>
    public int RowCount { get; }

    /// <summary>The nodes in a slab: those that share their place on the outermost axis.</summary>
    public int SlabNodes { get; }

    /// <summary>Each point's row, padded for prefetching.</summary>
    public int[] Rows { get; }

    /// <summary>The first node of each point's stencil, ascending.</summary>
    public int[] Nodes { get; }

    /// <summary>Per axis that is interpolated, how far across its cell each point is, padded to whole vectors.</summary>
    public double[][] Fractions { get; }

    /// <summary>The first point whose stencil starts in this slab or a later one.</summary>
    public int FirstFrom(int slab) => firstInSlab[Math.Max(slab, 0)];

    /// <summary>For each node of a slab, whether a stencil reaches it in any slab.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public bool[] FindTouched()
    {
        bool[] touched = new bool[SlabNodes];
        for (int slab = 0; slab < Axes[0].Count; slab++)
        {
            foreach (int node in Nodes.AsSpan(firstInSlab[slab]..firstInSlab[slab + 1]))
            {
                touched[node - (slab * SlabNodes)] = true;
            }
        }

        // Spread each corner one node at a time along every inner axis. Stencils fit the grid, so nothing wraps around.
        for (int axis = Axes.Length - 1, stride = 1; axis > 0; stride *= Axes[axis--].Count)
        {
            for (int tap = 1; tap < Axes[axis].Taps; tap++)
            {
                for (int node = SlabNodes - 1; node >= stride; node--)
                {
                    touched[node] |= touched[node - stride];
                }
            }
        }

        return touched;
    }

    /// <summary>Returns where each key starts in the sorted order, and last the total.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static int[] SortByKey(int[] order, int[] keys, int keyCount, int[] sorted)
    {
        int[] starts = new int[keyCount + 2];
        foreach (int row in order)
        {
            starts[keys[row] + 2]++;
        }

        for (int key = 2; key < starts.Length; key++)
        {
            starts[key] += starts[key - 1];
        }

        foreach (int row in order)
        {
            sorted[starts[keys[row] + 1]++] = row;
        }

        return starts;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static double[] FractionsAlong(NodeAxis axis, ReadOnlySpan<double> column, int[] order)
    {
        double[] fractions = new double[order.Length + Block.Width];
        for (int i = 0; i < order.Length; i++)
        {
            fractions[i] = axis.LocateInside(column[order[i]]).Fraction;
        }

        return fractions;
    }
}
