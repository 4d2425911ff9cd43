using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Sld.Kernels;

namespace Sld.Estimators;

/// <summary>
/// Finds nearest points by Euclidean distance. Nearby queries walk the tree together, one per SIMD lane, and keep their
/// lists sorted without branches. Each point has a rank, which breaks ties, so a query's answer does not depend on the others.
/// </summary>
internal sealed class NeighborSearch
{
    /// <summary>Rank r multiplies a squared distance by 1 + r × this, which separates equal ones and hardly reorders others.</summary>
    private const double TieStep = 1.0 / (1L << 50);

    /// <summary>Rank r also adds r × this, for distances of zero.</summary>
    private const double ZeroTieStep = 1e-290;

    /// <summary>In many dimensions an exact search reads nearly every point, which no preconditioner is worth.</summary>
    private const int MostEarlierCandidates = 8192;

    private readonly PointSet points;
    private readonly ComputeOptions compute;
    private readonly PointTree tree;

    /// <summary>By position in the tree: the point's rank, and then its coordinates. A leaf is sorted by rank.</summary>
    private readonly double[] records;
    private readonly double[] leastRanks;

    public NeighborSearch(PointSet points, ComputeOptions compute)
    {
        (this.points, this.compute, tree) = (points, compute, new(points, compute));
        int[] ranks = Ranks(points.Count);
        records = new double[(long)points.Count * Stride];
        leastRanks = new double[2 * tree.FirstLeaf];
        for (int node = leastRanks.Length - 1; node > 0; node--)
        {
            leastRanks[node] = node < tree.FirstLeaf ? Math.Min(leastRanks[2 * node], leastRanks[(2 * node) + 1]) : FillLeaf(node, ranks);
        }
    }

    /// <summary>The rows in an order that keeps near points together.</summary>
    public int[] Order => tree.Order;

    private int Stride => points.Dimensions + 1;

    /// <summary>Returns the rows of each query's <paramref name="count"/> nearest points, nearest first, padded with −1.</summary>
    public int[] Nearest(PointSet queries, int count, CancellationToken cancellationToken = default)
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual(queries.Dimensions, points.Dimensions);
        return Search(queries, new PointTree(queries, compute).Order, count, cancellationToken);
    }

    /// <summary>Does the same for the point at each position of <see cref="Order"/>, among the points of lower rank.</summary>
    public int[] NearestEarlier(int count, CancellationToken cancellationToken = default)
    {
        // Points of like rank search like radii, so they share a walk: a counting sort by the rank's logarithm.
        int[] starts = new int[33], schedule = new int[points.Count];
        for (int rank = 0; rank < points.Count; rank++)
        {
            starts[int.Log2(rank) + 1] = rank + 1;
        }

        for (int position = 0; position < points.Count; position++)
        {
            schedule[starts[int.Log2((int)records[position * Stride])]++] = position;
        }

        return Search(null, schedule, count, cancellationToken);
    }

    private static int[] Ranks(int count)
    {
        int[] ranks = new int[count];
        for (int i = 0; i < count; i++)
        {
            int other = (int)(ProbeVectors.Hash(0, (ulong)i) % (ulong)(i + 1));
            (ranks[i], ranks[other]) = (ranks[other], i);
        }

        return ranks;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private double FillLeaf(int leaf, int[] ranks)
    {
        (int start, int end) = tree.Positions(leaf);
        Array.Sort(ranks, Order, start, end - start);
        for (int position = start; position < end; position++)
        {
            records[position * Stride] = ranks[position];
            for (int input = 0; input < points.Dimensions; input++)
            {
                records[(position * Stride) + 1 + input] = points[Order[position], input];
            }
        }

        return start < end ? ranks[start] : double.MaxValue;
    }

    private int[] Search(PointSet? queries, int[] schedule, int count, CancellationToken cancellationToken)
    {
        int[] found = GC.AllocateUninitializedArray<int>(checked(schedule.Length * Guard.AtLeast(count, 1)));
        int tasks = ParallelLoops.TaskCount(schedule.Length, 8L * count);
        compute.For(tasks, new SearchLoop(this, queries, schedule, count, found, tasks, cancellationToken));
        return found;
    }

    private readonly struct SearchLoop(NeighborSearch search, PointSet? queries, int[] schedule, int count, int[] found, int tasks, CancellationToken cancellation) : IParallelLoop
    {
        public void Run<TVector>(int task, int worker)
            where TVector : unmanaged, ISimd<TVector>
        {
            (int start, int end) = ParallelLoops.Range(schedule.Length, task, tasks);
            var walk = new Walk<TVector>(search, count);
            Span<double> asked = MemoryMarshal.Cast<TVector, double>(walk.Query), positions = MemoryMarshal.Cast<TVector, double>(walk.Positions);
            for (int first = start; first < end; first += TVector.Count)
            {
                cancellation.ThrowIfCancellationRequested();
                int lanes = Math.Min(TVector.Count, end - first);
                double highestRank = 0;
                for (int lane = 0; lane < TVector.Count; lane++)
                {
                    int query = schedule[first + Math.Min(lane, lanes - 1)];
                    for (int field = 0; field < search.Stride; field++)
                    {
                        asked[(field * TVector.Count) + lane] =
                            queries is null ? search.records[(query * search.Stride) + field] : field == 0 ? int.MaxValue : queries[query, field - 1];
                    }

                    highestRank = Math.Max(highestRank, asked[lane]);
                }

                walk.Run(highestRank, queries is null ? MostEarlierCandidates : int.MaxValue);
                for (int lane = 0; lane < lanes; lane++)
                {
                    Span<int> rows = found.AsSpan(schedule[first + lane] * count, count);
                    for (int k = 0; k < count; k++)
                    {
                        int position = (int)positions[(k * TVector.Count) + lane];
                        rows[k] = position < 0 ? -1 : search.Order[position];
                    }
                }
            }
        }
    }

    /// <summary>One walk of the tree by a vector of queries.</summary>
    private ref struct Walk<TVector>(NeighborSearch search, int count)
        where TVector : unmanaged, ISimd<TVector>
    {
        private readonly Span<TVector> keys = new TVector[count];
        private double rankLimit;
        private int budget;

        /// <summary>The rank that neighbours must lie below, and then the coordinates.</summary>
        public Span<TVector> Query { get; } = new TVector[search.Stride];

        public Span<TVector> Positions { get; } = new TVector[count];

        public void Run(double highestRank, int candidates)
        {
            (rankLimit, budget) = (highestRank, candidates);
            keys.Fill(TVector.Broadcast(double.MaxValue));
            Positions.Fill(TVector.Broadcast(-1));
            Visit(1);
        }

        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        private void Visit(int node)
        {
            if (node >= search.tree.FirstLeaf)
            {
                Scan(node);
                return;
            }

            int near = 2 * node, far = near + 1;
            TVector nearKey = LeastKey(near), farKey = LeastKey(far);
            if (TVector.Sum(TVector.SelectIfGreater(nearKey, farKey, TVector.Broadcast(1), TVector.Zero) - TVector.SelectIfGreater(farKey, nearKey, TVector.Broadcast(1), TVector.Zero)) > 0)
            {
                (near, far, nearKey, farKey) = (far, near, farKey, nearKey);
            }

            if (Improves(nearKey))
            {
                Visit(near);
            }

            if (budget > 0 && Improves(farKey))
            {
                Visit(far);
            }
        }

        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        private void Scan(int leaf)
        {
            (int start, int end) = search.tree.Positions(leaf);
            ReadOnlySpan<TVector> query = Query;
            Span<TVector> sorted = keys, positions = Positions[..sorted.Length];
            for (int position = start; position < end; position++, budget--)
            {
                ReadOnlySpan<double> record = search.records.AsSpan(position * query.Length, query.Length);
                if (record[0] >= rankLimit)
                {
                    return;
                }

                TVector square = TVector.Zero;
                for (int field = 1; field < query.Length; field++)
                {
                    TVector gap = query[field] - TVector.Broadcast(record[field]);
                    square = TVector.MultiplyAdd(gap, gap, square);
                }

                TVector key = Key(square, record[0]);
                if (!Improves(key))
                {
                    continue;
                }

                // From the top down, each slot keeps its entry, takes the newcomer, or takes the entry below it.
                TVector newcomer = TVector.Broadcast(position), here = sorted[^1];
                for (int slot = sorted.Length - 1; slot > 0; slot--)
                {
                    TVector below = sorted[slot - 1];
                    positions[slot] = TVector.SelectIfGreater(below, key, positions[slot - 1], TVector.SelectIfGreater(here, key, newcomer, positions[slot]));
                    sorted[slot] = TVector.Max(below, TVector.Min(here, key));
                    here = below;
                }

                positions[0] = TVector.SelectIfGreater(here, key, newcomer, positions[0]);
                sorted[0] = TVector.Min(here, key);
            }
        }

        /// <summary>No point of the node has a smaller key.</summary>
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        private readonly TVector LeastKey(int node)
        {
            ReadOnlySpan<double> box = search.tree.Box(node);
            TVector square = TVector.Zero;
            for (int input = 0; input < box.Length / 2; input++)
            {
                TVector x = Query[input + 1];
                var gap = TVector.Max(TVector.Zero, TVector.Max(TVector.Broadcast(box[2 * input]) - x, x - TVector.Broadcast(box[(2 * input) + 1])));
                square = TVector.MultiplyAdd(gap, gap, square);
            }

            return Key(square, search.leastRanks[node]);
        }

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        private readonly TVector Key(TVector square, double rank) => TVector.SelectIfGreater(
            Query[0],
            TVector.Broadcast(rank),
            TVector.MultiplyAdd(square, TVector.Broadcast(1 + (rank * TieStep)), TVector.Broadcast(rank * ZeroTieStep)),
            TVector.Broadcast(double.MaxValue));

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        private readonly bool Improves(TVector key) => TVector.Sum(TVector.SelectIfGreater(keys[^1], key, TVector.Broadcast(1), TVector.Zero)) > 0;
    }
}
