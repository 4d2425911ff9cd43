using System.Runtime.CompilerServices;

namespace Sld.Kernels;

/// <summary>Points in the order of their cells on a grid, which is all that is stored of the interpolation matrix W.</summary>
internal sealed class SortedPoints
{
    /// <summary>
    /// A stencil in three or more dimensions reaches more lines of nodes than the first-level cache holds. So this many lines are walked
    /// side by side, and a point finds most of its nodes where the last few left them.
    /// </summary>
    private const int LinesTogether = 8;

    private readonly int[] firstInSlab;

    /// <param name="axes">The grid, outermost axis first. It must cover the points.</param>
    /// <param name="points">The points.</param>
    /// <param name="rows">The rows to take, ascending; null for all.</param>
    /// <param name="outermost">Null, or coordinates that replace those of the points along the outermost axis.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public SortedPoints(NodeAxis[] axes, PointSet points, int[]? rows = null, double[]? outermost = null)
    {
        ReadOnlySpan<double> Column(int axis) => outermost is not null && axis == 0 ? outermost : points.Column(axes[axis].Input);

        (Axes, RowCount, Count) = (axes, points.Count, rows?.Length ?? points.Count);
        (Rows, Nodes, SlabNodes) = (new int[Count + StencilBatch.Lookahead], new int[Count], axes[1..].Aggregate(1, static (nodes, axis) => nodes * axis.Count));

        // Points are dealt into slabs as they come, and each slab is then sorted within the cache. No pass reads memory at random.
        int[] slots = new int[Count];
        firstInSlab = new int[axes[0].Count + 1];
        ReadOnlySpan<double> column = Column(0);
        for (int i = 0; i < Count; i++)
        {
            slots[i] = axes[0].LocateInside(column[rows is null ? i : rows[i]]).Corner;
        }

        KeysToPlaces(slots, firstInSlab);
        for (int i = 0; i < Count; i++)
        {
            Rows[slots[i]] = rows is null ? i : rows[i];
        }

        List<double[]> fractions = [];
        for (int axis = 0; axis < axes.Length; axis++)
        {
            double[] along = axes[axis].Taps > 1 ? new double[Count + Block.Width] : [];
            Deal(axes[axis], Column(axis), rows, slots, along);
            fractions.Add(along);
        }

        Fractions = [.. fractions.Where(static along => along is not [])];
        SortWithinSlabs(slots);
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

    /// <summary>The first node of each point's stencil. They ascend from slab to slab, and so throughout on a line.</summary>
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

    /// <summary>A stable counting sort: replaces each key by its place in the order, and writes where each key starts, and last the total.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void KeysToPlaces(Span<int> keys, Span<int> starts)
    {
        starts.Clear();
        foreach (int key in keys)
        {
            starts[key]++;
        }

        for (int key = 1; key < starts.Length; key++)
        {
            starts[key] += starts[key - 1];
        }

        for (int i = keys.Length - 1; i >= 0; i--)
        {
            keys[i] = --starts[keys[i]];
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void Move<T>(Span<T> values, ReadOnlySpan<int> places, Span<T> spare)
    {
        values.CopyTo(spare);
        for (int i = 0; i < values.Length; i++)
        {
            values[places[i]] = spare[i];
        }
    }

    /// <summary>Appends an axis to each point's node, and writes its fraction there if they are wanted.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Deal(NodeAxis axis, ReadOnlySpan<double> column, int[]? rows, int[] slots, double[] fractions)
    {
        for (int i = 0; i < slots.Length; i++)
        {
            (int corner, double fraction) = axis.LocateInside(column[rows is null ? i : rows[i]]);
            Nodes[slots[i]] = (Nodes[slots[i]] * axis.Count) + corner;
            if (fractions.Length > 0)
            {
                fractions[slots[i]] = fraction;
            }
        }
    }

    /// <summary>One counting sort per inner axis, innermost first, needs no table as large as a slab.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void SortWithinSlabs(int[] scratch)
    {
        int fullest = Enumerable.Range(0, Axes[0].Count).Max(slab => firstInSlab[slab + 1] - firstInSlab[slab]);
        (int[] spareIndices, double[] spareFractions) = (new int[fullest], new double[fullest]);
        int[] starts = new int[Axes.Skip(1).Select(static axis => axis.Count).DefaultIfEmpty().Max()];
        for (int slab = 0; slab < Axes[0].Count; slab++)
        {
            Range range = firstInSlab[slab]..firstInSlab[slab + 1];
            Span<int> nodes = Nodes.AsSpan(range), places = scratch.AsSpan(0, nodes.Length);
            for (int axis = Axes.Length - 1, stride = 1; axis > 0 && nodes.Length > 1; stride *= Axes[axis--].Count)
            {
                int together = Fractions.Length >= 3 && axis == Axes.Length - 2 ? LinesTogether : 1;
                for (int i = 0, count = Axes[axis].Count; i < nodes.Length; i++)
                {
                    places[i] = nodes[i] / stride % count / together;
                }

                KeysToPlaces(places, starts.AsSpan(0, Axes[axis].Count));
                Move(nodes, places, spareIndices);
                Move(Rows.AsSpan(range), places, spareIndices);
                foreach (double[] along in Fractions)
                {
                    Move(along.AsSpan(range), places, spareFractions);
                }
            }
        }
    }
}
