using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace Sld.Kernels;

// The search for many of the tree's own points, one per lane.
internal sealed partial class NeighborSearch
{
    private readonly struct SearchLoop(
        NeighborSearch search, int[] schedule, int[]? listOfRow, int count, int[] found, int tasks, CancellationToken cancellation) : IParallelLoop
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
                    Span<int> rows = found.AsSpan(search.ListAt(listOfRow, schedule[first + lane]) * count, count);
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
        private readonly double leeway = search.IsThorough ? 1 : Leeway;
        private int rankLimit;
        private int budget;

        /// <summary>The rank that neighbours must lie below, and then the coordinates.</summary>
        public Span<TVector> Query { get; } = new TVector[search.Stride];

        /// <summary>The least keys so far, ascending.</summary>
        public Span<TVector> Keys { get; } = new TVector[count];

        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        public void Run(int highestRank)
        {
            (rankLimit, budget) = (highestRank, search.IsThorough ? MostThoroughCandidates : MostCandidates);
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
            var square = TVector.Broadcast(Nearest / leeway);
            for (int input = 0; input < box.Length / 2; input++)
            {
                TVector x = Query[input + 1];
                var gap = TVector.Max(TVector.Zero, TVector.Max(TVector.Broadcast(box[2 * input]) - x, x - TVector.Broadcast(box[(2 * input) + 1])));
                square = TVector.MultiplyAdd(gap, gap, square);
            }

            return Key(square * TVector.Broadcast(leeway), search.leastRanks[node], Query[0]);
        }
    }
}
