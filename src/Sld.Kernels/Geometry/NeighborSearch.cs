using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace Sld.Kernels;

/// <summary>
/// Ranks points, and finds each one's nearly nearest points of lower rank. Nearby queries walk the tree together, one per SIMD lane.
/// A candidate's key is its squared distance with its rank in the last bits, so minima and maxima alone keep the lists sorted.
/// </summary>
internal sealed class NeighborSearch
{
    /// <summary>
    /// A node is skipped unless it could hold a point this many times nearer, in squared distance, than the last on the list.
    /// The last neighbours matter least, and proving them the nearest would take most of the time.
    /// </summary>
    public const double Leeway = 3;

    /// <summary>The bits of a key that hold a rank, up to <see cref="Block.MaxRows"/>. Distances keep seven digits.</summary>
    private const long RankBits = (1 << 28) - 1;

    /// <summary>Squared distances stay between these, so that no key is denormal or NaN.</summary>
    private const double Nearest = 1e-300, Farthest = 1e300;

    /// <summary>In many dimensions an exact search reads nearly every point, which no preconditioner is worth.</summary>
    private const int MostCandidates = 8192;

    private readonly PointSet points;
    private readonly ComputeOptions compute;
    private readonly PointTree tree;

    /// <summary>By position in the tree: the point's rank, and then its coordinates. A leaf is sorted by rank.</summary>
    private readonly double[] records;
    private readonly int[] leastRanks;
    private readonly int[] rowOfRank;

    public NeighborSearch(PointSet points, ComputeOptions compute)
    {
        (this.points, this.compute, tree) = (points, compute, new(points, compute));
        int[] ranks = Ranks(points.Count);
        records = new double[(long)points.Count * Stride];
        rowOfRank = new int[points.Count];
        leastRanks = new int[2 * tree.FirstLeaf];
        for (int node = leastRanks.Length - 1; node > 0; node--)
        {
            leastRanks[node] = node < tree.FirstLeaf ? Math.Min(leastRanks[2 * node], leastRanks[(2 * node) + 1]) : FillLeaf(node, ranks);
        }
    }

    /// <summary>The rows in an order that keeps near points together.</summary>
    public int[] Order => tree.Order;

    private int Stride => points.Dimensions + 1;

    /// <summary>The nearest candidates to one point, nearest first, by a scan. For a few queries that is cheaper than a tree.</summary>
    /// <param name="points">The points.</param>
    /// <param name="units">The distance along each input that counts as 1.</param>
    /// <param name="target">The row to measure from.</param>
    /// <param name="candidates">The rows to choose among. Those at equal distances keep their order.</param>
    /// <param name="count">The most rows to return.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static int[] NearestAmong(PointSet points, ReadOnlySpan<double> units, int target, int[] candidates, int count)
    {
        var farthestFirst = new PriorityQueue<int, double>(count + 1);
        double threshold = double.NegativeInfinity;
        for (int k = 0; k < candidates.Length; k++)
        {
            double closeness = 0;
            for (int input = 0; input < units.Length; input++)
            {
                double gap = (points[candidates[k], input] - points[target, input]) / units[input];
                closeness -= gap * gap;
            }

            if (closeness > threshold)
            {
                farthestFirst.Enqueue(k, closeness);
                if (farthestFirst.Count > count)
                {
                    farthestFirst.TryDequeue(out _, out threshold);
                }
            }
        }

        return [.. farthestFirst.UnorderedItems.OrderBy(static kept => (-kept.Priority, kept.Element)).Select(kept => candidates[kept.Element])];
    }

    /// <summary>For each position of <see cref="Order"/>, the rows of its <paramref name="count"/> nearest earlier points: nearest first, padded with −1.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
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

        int[] found = GC.AllocateUninitializedArray<int>(checked(schedule.Length * Guard.AtLeast(count, 1)));
        int tasks = ParallelLoops.TaskCount(schedule.Length, 8L * count);
        compute.For(tasks, new SearchLoop(this, schedule, count, found, tasks, cancellationToken));
        return found;
    }

    /// <summary>Coarse to fine: each level halves the gaps between the positions before it. On a line that beats a random order.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static int[] Ranks(int count)
    {
        int[] ranks = new int[count];
        for (int step = 1 << int.Log2(count), rank = 1; step > 0; step /= 2)
        {
            for (int position = step; position < count; position += 2 * step)
            {
                ranks[position] = rank++;
            }
        }

        return ranks;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private int FillLeaf(int leaf, int[] ranks)
    {
        (int start, int end) = tree.Positions(leaf);
        if (points.Dimensions == 1)
        {
            // The tree leaves a leaf unsorted, which costs accuracy on a line and nothing in space.
            for (int position = start; position < end; position++)
            {
                records[(start * Stride) + position - start] = points[Order[position], 0];
            }

            records.AsSpan(start * Stride, end - start).Sort(Order.AsSpan(start..end));
        }

        Array.Sort(ranks, Order, start, end - start);
        for (int position = start; position < end; position++)
        {
            rowOfRank[ranks[position]] = Order[position];
            records[position * Stride] = ranks[position];
            for (int input = 0; input < points.Dimensions; input++)
            {
                records[(position * Stride) + 1 + input] = points[Order[position], input];
            }
        }

        return start < end ? ranks[start] : int.MaxValue;
    }

    private readonly struct SearchLoop(NeighborSearch search, int[] schedule, int count, int[] found, int tasks, CancellationToken cancellation) : IParallelLoop
    {
        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        public void Run<TVector>(int task, int worker)
            where TVector : unmanaged, ISimd<TVector>
        {
            (int start, int end) = ParallelLoops.Range(schedule.Length, task, tasks);
            var walk = new Walk<TVector>(search, count);
            Span<double> asked = MemoryMarshal.Cast<TVector, double>(walk.Query), keys = MemoryMarshal.Cast<TVector, double>(walk.Keys);
            for (int first = start; first < end; first += TVector.Count)
            {
                cancellation.ThrowIfCancellationRequested();
                int lanes = Math.Min(TVector.Count, end - first);
                double highestRank = 0;
                for (int lane = 0; lane < TVector.Count; lane++)
                {
                    ReadOnlySpan<double> record = search.records.AsSpan(schedule[first + Math.Min(lane, lanes - 1)] * search.Stride, search.Stride);
                    for (int field = 0; field < record.Length; field++)
                    {
                        asked[(field * TVector.Count) + lane] = record[field];
                    }

                    highestRank = double.MaxNative(highestRank, record[0]);
                }

                walk.Run((int)highestRank);
                for (int lane = 0; lane < lanes; lane++)
                {
                    Span<int> rows = found.AsSpan(schedule[first + lane] * count, count);
                    for (int k = 0; k < rows.Length; k++)
                    {
                        double key = keys[(k * TVector.Count) + lane];
                        rows[k] = key == double.MaxValue ? -1 : search.rowOfRank[BitConverter.DoubleToInt64Bits(key) & RankBits];
                    }
                }
            }
        }
    }

    /// <summary>One walk of the tree by a vector of queries.</summary>
    private ref struct Walk<TVector>(NeighborSearch search, int count)
        where TVector : unmanaged, ISimd<TVector>
    {
        private int rankLimit;
        private int budget;

        /// <summary>The rank that neighbours must lie below, and then the coordinates.</summary>
        public Span<TVector> Query { get; } = new TVector[search.Stride];

        /// <summary>The least keys so far, ascending.</summary>
        public Span<TVector> Keys { get; } = new TVector[count];

        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        public void Run(int highestRank)
        {
            (rankLimit, budget) = (highestRank, MostCandidates);
            foreach (ref TVector key in Keys)
            {
                key = TVector.Broadcast(double.MaxValue);
            }

            Visit(1);
        }

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        private static TVector Key(TVector square, int rank, TVector limit) => TVector.SelectIfGreater(
            limit,
            TVector.Broadcast(rank),
            TVector.SelectBits(Bits(RankBits), Bits(rank), TVector.Min(square, TVector.Broadcast(Farthest))),
            TVector.Broadcast(double.MaxValue));

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        private static TVector Bits(long bits) => TVector.Broadcast(BitConverter.Int64BitsToDouble(bits));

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
            if (!TVector.AnyGreater(farKey, nearKey))
            {
                (near, far, nearKey, farKey) = (far, near, farKey, nearKey);
            }

            if (TVector.AnyGreater(Keys[^1], nearKey))
            {
                Visit(near);
            }

            if (budget > 0 && TVector.AnyGreater(Keys[^1], farKey))
            {
                Visit(far);
            }
        }

        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        private void Scan(int leaf)
        {
            (int start, int end) = search.tree.Positions(leaf);
            ReadOnlySpan<TVector> query = Query;
            Span<TVector> keys = Keys;
            ReadOnlySpan<double> rest = search.records.AsSpan(start * query.Length, (end - start) * query.Length);
            for (; !rest.IsEmpty && rest[0] < rankLimit; rest = rest[query.Length..], budget--)
            {
                var square = TVector.Broadcast(Nearest);
                for (int field = 1; field < query.Length; field++)
                {
                    TVector gap = query[field] - TVector.Broadcast(rest[field]);
                    square = TVector.MultiplyAdd(gap, gap, square);
                }

                TVector key = Key(square, double.ConvertToIntegerNative<int>(rest[0]), query[0]);
                if (TVector.AnyGreater(keys[^1], key))
                {
                    foreach (ref TVector slot in keys)
                    {
                        TVector held = slot;
                        slot = TVector.Min(held, key);
                        key = TVector.Max(held, key);
                    }
                }
            }
        }

        /// <summary>No point of the node has a smaller key, but for the leeway.</summary>
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        private readonly TVector LeastKey(int node)
        {
            ReadOnlySpan<double> box = search.tree.Box(node);
            var square = TVector.Broadcast(Nearest / Leeway);
            for (int input = 0; input < box.Length / 2; input++)
            {
                TVector x = Query[input + 1];
                var gap = TVector.Max(TVector.Zero, TVector.Max(TVector.Broadcast(box[2 * input]) - x, x - TVector.Broadcast(box[(2 * input) + 1])));
                square = TVector.MultiplyAdd(gap, gap, square);
            }

            return Key(square * TVector.Broadcast(Leeway), search.leastRanks[node], Query[0]);
        }
    }
}
