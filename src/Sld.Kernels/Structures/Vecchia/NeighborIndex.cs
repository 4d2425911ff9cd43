using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace Sld.Kernels;

/// <summary>Chooses the rows to condition on. Where a kernel has several metrics, they take turns. It never changes once it is built.</summary>
internal sealed class NeighborIndex
{
    /// <summary>A target is in a gap, or past an edge, when its neighbours' mean offset explains this share of their squared distances.</summary>
    private const double OneSided = 0.5;

    /// <summary>Each coarser level of rows is this many times thinner.</summary>
    private const int Thinning = 8;

    /// <summary>A target takes one row from each coarser level for this many of its nearest.</summary>
    private const int NearestPerCoarse = 12;

    private readonly NeighborSearch[] searches;

    public NeighborIndex(PointSet points, NeighborMetric[] metrics, ComputeOptions compute, KernelTrials? trials = null)
    {
        Order = points.GetOrder(compute);
        NeighborSearch Build(NeighborMetric metric) => new(metric.Embed(points), compute, Order.RankOfRow) { IsThorough = true };
        (NeighborMetric Metric, NeighborSearch Search)[] found = Array.ConvertAll(metrics, metric => trials?.Find(metric, Build) ?? (metric, Build(metric)));
        Metrics = Array.ConvertAll(found, static pair => pair.Metric);
        searches = Array.ConvertAll(found, static pair => pair.Search);
    }

    public PointOrder Order { get; }

    public NeighborMetric[] Metrics { get; }

    private int Size => Order.RowOfRank.Length;

    /// <summary>For each of some rows, <paramref name="count"/> rows that come before it, padded with −1.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public int[] Earlier(int[] rows, int count, CancellationToken cancellationToken)
    {
        int[][] lists = Array.ConvertAll(searches, search => search.NearestEarlier(rows, count, cancellationToken));
        int[] merged = new int[count];
        for (int start = 0; start < lists[0].Length && lists.Length > 1; start += count)
        {
            Array.Fill(merged, -1);
            for (int turn = 0, taken = 0; turn < count * lists.Length && taken < count; turn++)
            {
                int row = lists[turn % lists.Length][start + (turn / lists.Length)];
                if (row >= 0 && !merged.AsSpan(0, taken).Contains(row))
                {
                    merged[taken++] = row;
                }
            }

            merged.CopyTo(lists[0], start);
        }

        return lists[0];
    }

    /// <summary>One thread's means to choose the rows around targets.</summary>
    public sealed class Finder(NeighborIndex index)
    {
        private readonly PriorityQueue<int, double> heap = new();
        private readonly List<int> nearest = [], wider = [], rows = [];
        private readonly HashSet<int> taken = [];

        /// <summary>
        /// The <paramref name="count"/> nearest rows, and some more that see further: a few from each coarser level of the order, and
        /// the nearest on the far side of a gap. The result lasts until the next call.
        /// </summary>
        /// <param name="anchors">The points.</param>
        /// <param name="anchor">The one to choose for.</param>
        /// <param name="count">The number of nearest rows.</param>
        /// <param name="leftOut">A row that must not be chosen, or −1.</param>
        public ReadOnlySpan<int> Around(PointSet anchors, int anchor, int count, int leftOut = -1)
        {
            nearest.Clear();
            wider.Clear();
            rows.Clear();
            taken.Clear();
            taken.Add(leftOut);
            int listed = (int)Math.Min(count + (leftOut < 0 ? 0L : 1), index.Size), metrics = index.Metrics.Length;
            for (int metric = 0; metric < metrics; metric++)
            {
                Search(metric, anchors, anchor, listed);
            }

            for (int turn = 0; turn < nearest.Count && rows.Count < count; turn++)
            {
                Take(nearest[(turn % metrics * listed) + (turn / metrics)]);
            }

            foreach (int row in wider)
            {
                Take(row);
            }

            return CollectionsMarshal.AsSpan(rows);
        }

        private void Search(int metric, PointSet anchors, int anchor, int count)
        {
            NeighborSearch search = index.searches[metric];
            Span<double> point = stackalloc double[index.Metrics[metric].Dimensions], away = stackalloc double[point.Length];
            index.Metrics[metric].Embed(anchors, anchor, point);
            search.AddNearest(point, count, int.MaxValue, [], heap, nearest);
            int few = Math.Max(count / (NearestPerCoarse * index.Metrics.Length), 2);
            if (search.OneSidedness(point, CollectionsMarshal.AsSpan(nearest)[^count..], away) > OneSided)
            {
                search.AddNearest(point, 3 * few, int.MaxValue, away, heap, wider);
            }

            // The nearest rows hold about count / Thinning of the first coarser level already.
            for (int limit = index.Size / (Thinning * Thinning); limit > few; limit /= Thinning)
            {
                search.AddNearest(point, few, limit, [], heap, wider);
            }
        }

        private void Take(int row)
        {
            if (taken.Add(row))
            {
                rows.Add(row);
            }
        }
    }
}
