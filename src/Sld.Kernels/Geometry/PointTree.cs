using System.Runtime.CompilerServices;

namespace Sld.Kernels;

/// <summary>
/// A balanced k-d tree that halves the widest side of each box. Node 1 is the root, and node i has the children 2i and 2i + 1.
/// Points that are close in <see cref="Order"/> are close in space.
/// </summary>
internal sealed class PointTree
{
    /// <summary>Nodes of at most this many points are split to the leaves in one go, while the cache holds their coordinates.</summary>
    private const int CachedPoints = 4096;

    private readonly PointSet points;
    private readonly double[] boxes;

    public PointTree(PointSet points, ComputeOptions compute, int leafSize = 32)
    {
        this.points = points;
        while ((long)leafSize << Depth < points.Count)
        {
            Depth++;
        }

        Order = [.. Enumerable.Range(0, points.Count)];
        boxes = new double[2L * FirstLeaf * 2 * points.Dimensions];
        double[] keys = new double[points.Count];
        for (int level = 0; level <= Depth; level++)
        {
            int nodeSize = points.Count >> level;
            bool toLeaves = level > 0 && nodeSize <= CachedPoints;
            int tasks = ParallelLoops.TaskCount(1 << level, 16L * nodeSize * (toLeaves ? Depth - level + 1 : 1));
            compute.For(tasks, new SplitLoop(this, keys, level, toLeaves, tasks));
            if (toLeaves)
            {
                break;
            }
        }
    }

    public int Depth { get; }

    public int FirstLeaf => 1 << Depth;

    /// <summary>The row of the point at each position.</summary>
    public int[] Order { get; }

    /// <summary>The positions of a node's points.</summary>
    public (int Start, int End) Positions(int node)
    {
        int first = 1 << int.Log2(node);
        return ParallelLoops.Range(Order.Length, node - first, first);
    }

    /// <summary>The least and the greatest value of each input among a node's points, in pairs.</summary>
    public Span<double> Box(int node) => boxes.AsSpan(node * 2 * points.Dimensions, 2 * points.Dimensions);

    public bool IsLeaf(int node) => node >= FirstLeaf;

    public ReadOnlySpan<int> Rows(int node)
    {
        (int start, int end) = Positions(node);
        return Order.AsSpan(start..end);
    }

    /// <summary>The node of some depth whose cell holds a point. The cells of one depth fill space.</summary>
    public int Locate(PointSet others, int row, int depth)
    {
        int node = 1;
        while (node < 1 << depth)
        {
            (int input, double plane) = Cut(node);
            node = (2 * node) + (others[row, input] > plane ? 1 : 0);
        }

        return node;
    }

    /// <summary>Writes the part of a node's cell that lies within the range of the data, as a box.</summary>
    public void GetCell(int node, Span<double> cell)
    {
        if (node == 1)
        {
            Box(1).CopyTo(cell);
            return;
        }

        GetCell(node / 2, cell);
        (int input, double plane) = Cut(node / 2);
        cell[(2 * input) + 1 - (node % 2)] = plane;
    }

    /// <summary>The plane midway between a node's halves, across its widest side.</summary>
    public (int Input, double Plane) Cut(int node)
    {
        ReadOnlySpan<double> box = Box(node);
        int widest = 0;
        for (int side = 2; side < box.Length; side += 2)
        {
            widest = box[side + 1] - box[side] > box[widest + 1] - box[widest] ? side : widest;
        }

        return (widest / 2, (Box(2 * node)[widest + 1] + Box((2 * node) + 1)[widest]) / 2);
    }

    public double Diameter(int node)
    {
        ReadOnlySpan<double> box = Box(node);
        double square = 0;
        for (int side = 0; side < box.Length; side += 2)
        {
            square += (box[side + 1] - box[side]) * (box[side + 1] - box[side]);
        }

        return Math.Sqrt(square);
    }

    /// <summary>Hoare's selection: afterwards no key before <paramref name="middle"/> exceeds any from it on.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void Select(Span<double> keys, Span<int> rows, int middle)
    {
        for (int low = 0, high = keys.Length - 1; low < high;)
        {
            double pivot = keys[low + (int)(SplitMix.Hash((ulong)low, (ulong)high) % (ulong)(high - low + 1))];
            int i = low, j = high;
            while (i <= j)
            {
                while (keys[i] < pivot)
                {
                    i++;
                }

                while (keys[j] > pivot)
                {
                    j--;
                }

                if (i <= j)
                {
                    (keys[i], keys[j], rows[i], rows[j]) = (keys[j], keys[i], rows[j], rows[i]);
                    (i, j) = (i + 1, j - 1);
                }
            }

            (low, high) = (j < middle ? i : low, middle < i ? j : high);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Split(int node, double[] keys, bool toLeaves)
    {
        (int start, int end) = Positions(node);
        Span<int> rows = Order.AsSpan(start..end);
        Span<double> box = Box(node);
        int widest = 0;
        for (int input = 0; input < points.Dimensions; input++)
        {
            ReadOnlySpan<double> column = points.Column(input);
            double low = double.MaxValue, high = double.MinValue;
            foreach (int row in rows)
            {
                (low, high) = (double.MinNative(low, column[row]), double.MaxNative(high, column[row]));
            }

            (box[2 * input], box[(2 * input) + 1]) = (low, high);
            widest = high - low > box[(2 * widest) + 1] - box[2 * widest] ? input : widest;
        }

        if (node < FirstLeaf)
        {
            ReadOnlySpan<double> column = points.Column(widest);
            for (int k = 0; k < rows.Length; k++)
            {
                keys[start + k] = column[rows[k]];
            }

            Select(keys.AsSpan(start..end), rows, Positions(2 * node).End - start);
            if (toLeaves)
            {
                Split(2 * node, keys, toLeaves);
                Split((2 * node) + 1, keys, toLeaves);
            }
        }
    }

    private readonly struct SplitLoop(PointTree tree, double[] keys, int level, bool toLeaves, int tasks) : IParallelLoop
    {
        public void Run<TVector>(int task, int worker)
            where TVector : unmanaged, ISimd<TVector>
        {
            (int start, int end) = ParallelLoops.Range(1 << level, task, tasks);
            for (int node = start; node < end; node++)
            {
                tree.Split((1 << level) + node, keys, toLeaves);
            }
        }
    }
}
