using System.Runtime.CompilerServices;
using Sld.Kernels;

namespace Sld.Estimators;

/// <summary>
/// A balanced k-d tree that halves the widest side of each box. Node 1 is the root, and node i has the children 2i and 2i + 1.
/// Points that are close in <see cref="Order"/> are close in space.
/// </summary>
internal sealed class PointTree
{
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
            int tasks = ParallelLoops.TaskCount(1 << level, 16L * (points.Count >> level));
            compute.For(tasks, new SplitLoop(this, keys, level, tasks));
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

    /// <summary>Hoare's selection: afterwards no key before <paramref name="middle"/> exceeds any from it on.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void Select(Span<double> keys, Span<int> rows, int middle)
    {
        for (int low = 0, high = keys.Length - 1; low < high;)
        {
            double pivot = keys[low + (int)(ProbeVectors.Hash((ulong)low, (ulong)high) % (ulong)(high - low + 1))];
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
    private void Split(int node, double[] keys)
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
        }
    }

    private readonly struct SplitLoop(PointTree tree, double[] keys, int level, int tasks) : IParallelLoop
    {
        public void Run<TVector>(int task, int worker)
            where TVector : unmanaged, ISimd<TVector>
        {
            (int start, int end) = ParallelLoops.Range(1 << level, task, tasks);
            for (int node = start; node < end; node++)
            {
                tree.Split((1 << level) + node, keys);
            }
        }
    }
}
