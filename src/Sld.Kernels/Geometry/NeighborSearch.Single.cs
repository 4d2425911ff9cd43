using System.Runtime.CompilerServices;

namespace Sld.Kernels;

// The search for one point from anywhere. It shares its walk with no other, so its answer cannot depend on a batch.
internal sealed partial class NeighborSearch
{
    /// <summary>Adds the rows nearest to a point to a list, nearest first. Several threads call this at once.</summary>
    /// <param name="point">The coordinates.</param>
    /// <param name="count">The most rows to add.</param>
    /// <param name="rankLimit">Only rows of lower rank count.</param>
    /// <param name="side">Empty, or a direction from the point: only rows on that side count.</param>
    /// <param name="heap">Scratch memory, empty before and after.</param>
    /// <param name="rows">The list.</param>
    public void AddNearest(ReadOnlySpan<double> point, int count, int rankLimit, ReadOnlySpan<double> side, PriorityQueue<int, double> heap, List<int> rows)
    {
        var walk = new SingleWalk(this, count, rankLimit, heap) { Point = point, Side = side };
        walk.Visit(1, 0);
        int first = rows.Count;
        while (heap.TryDequeue(out int position, out _))
        {
            rows.Add(Order[position]);
        }

        rows.Reverse(first, rows.Count - first);
    }

    /// <summary>Writes the mean offset from some rows to a point, and returns the share of their mean squared distance that it explains.</summary>
    public double OneSidedness(ReadOnlySpan<double> point, ReadOnlySpan<int> rows, Span<double> away)
    {
        double explained = 0, total = Nearest;
        for (int input = 0; input < point.Length; input++)
        {
            ReadOnlySpan<double> column = points.Column(input);
            away[input] = 0;
            foreach (int row in rows)
            {
                double offset = point[input] - column[row];
                away[input] += offset / rows.Length;
                total += offset * offset / rows.Length;
            }

            explained += away[input] * away[input];
        }

        return explained / total;
    }

    /// <summary>The heap holds positions by their negated squared distances, so that the farthest is on top.</summary>
    private ref struct SingleWalk(NeighborSearch search, int count, int rankLimit, PriorityQueue<int, double> heap)
    {
        private double radius = double.PositiveInfinity;

        public ReadOnlySpan<double> Point { get; init; }

        public ReadOnlySpan<double> Side { get; init; }

        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        public void Visit(int node, double bound)
        {
            if (bound >= radius || search.leastRanks[node] >= rankLimit)
            {
                return;
            }

            if (search.tree.IsLeaf(node))
            {
                Scan(node);
                return;
            }

            double left = Bound(2 * node), right = Bound((2 * node) + 1);
            int near = (2 * node) + (right < left ? 1 : 0);
            Visit(near, Math.Min(left, right));
            Visit(near ^ 1, Math.Max(left, right));
        }

        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        private void Scan(int leaf)
        {
            (int start, int end) = search.tree.Positions(leaf);
            ReadOnlySpan<double> point = Point;
            for (int position = start; position < end && search.records[position * search.Stride] < rankLimit; position++)
            {
                ReadOnlySpan<double> other = search.records.AsSpan((position * search.Stride) + 1, point.Length);
                double square = 0, ahead = 0;
                for (int input = 0; input < point.Length; input++)
                {
                    square += (other[input] - point[input]) * (other[input] - point[input]);
                }

                for (int input = 0; input < Side.Length; input++)
                {
                    ahead += (other[input] - point[input]) * Side[input];
                }

                if (square < radius && ahead >= 0)
                {
                    Keep(position, square);
                }
            }
        }

        private void Keep(int position, double square)
        {
            if (heap.Count < count)
            {
                heap.Enqueue(position, -square);
            }
            else
            {
                heap.DequeueEnqueue(position, -square);
            }

            if (heap.Count == count && heap.TryPeek(out _, out double farthest))
            {
                radius = -farthest;
            }
        }

        /// <summary>The squared distance to a node's box, or infinity if all of it lies on the wrong side.</summary>
        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        private readonly double Bound(int node)
        {
            ReadOnlySpan<double> box = search.tree.Box(node);
            double square = 0, ahead = 0;
            for (int input = 0; input < Point.Length; input++)
            {
                double low = box[2 * input] - Point[input], high = box[(2 * input) + 1] - Point[input];
                double gap = double.MaxNative(0, double.MaxNative(low, -high));
                square += gap * gap;
                ahead += Side.IsEmpty ? 0 : double.MaxNative(low * Side[input], high * Side[input]);
            }

            return ahead < 0 ? double.PositiveInfinity : square;
        }
    }
}
