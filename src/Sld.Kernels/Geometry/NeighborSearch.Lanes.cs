using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace Sld.Kernels;

// The search for many of the tree's own points, one per lane. What a walk skips depends on all of its queries. So it always takes a
// block of them, in as many parts as that needs, and every processor finds the same neighbours.
internal sealed partial class NeighborSearch
{
    private readonly struct SearchLoop(
        NeighborSearch search, int[] schedule, int[]? listOfPosition, int count, int[] found, int tasks, CancellationToken cancellation) : IParallelLoop
    {
        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        public void Run<TVector>(int task, int worker)
            where TVector : unmanaged, ISimd<TVector>
        {
            (int start, int end) = ParallelLoops.Range(schedule.Length, task, tasks);
            var walk = new Walk<TVector>(search, count);
            for (int first = start; first < end; first += Block.Width)
            {
                cancellation.ThrowIfCancellationRequested();
                ReadOnlySpan<int> positions = schedule.AsSpan(first, Math.Min(Block.Width, end - first));
                walk.Run(positions);
                for (int lane = 0; lane < positions.Length; lane++)
                {
                    walk.GetRows(lane, found.AsSpan(ListAt(listOfPosition, positions[lane]) * count, count));
                }
            }
        }
    }

    /// <summary>One walk of the tree by a block of queries.</summary>
    private ref struct Walk<TVector>(NeighborSearch search, int count)
        where TVector : unmanaged, ISimd<TVector>
    {
        private readonly double leeway = search.IsThorough ? 1 : Leeway;
        private readonly Span<TVector> queries = new TVector[Parts * search.Stride], lists = new TVector[Parts * count];
        private int rankLimit;
        private int budget;

        private static int Parts => Block.Width / TVector.Count;

        /// <summary>Searches for the points at some positions. Lanes left over repeat the last.</summary>
        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        public void Run(ReadOnlySpan<int> positions)
        {
            rankLimit = 0;
            for (int lane = 0; lane < Block.Width; lane++)
            {
                int position = positions[Math.Min(lane, positions.Length - 1)];
                ReadOnlySpan<double> record = search.records.AsSpan(position * search.Stride, search.Stride);
                Span<double> query = MemoryMarshal.Cast<TVector, double>(Query(lane / TVector.Count));
                for (int field = 0; field < record.Length; field++)
                {
                    query[(field * TVector.Count) + (lane % TVector.Count)] = record[field];
                }

                rankLimit = Math.Max(rankLimit, double.ConvertToIntegerNative<int>(record[0]));
            }

            budget = search.IsThorough ? MostThoroughCandidates : MostCandidates;
            foreach (ref TVector key in lists)
            {
                key = TVector.Broadcast(double.MaxValue);
            }

            Visit(1);
        }

        /// <summary>Writes the neighbours that one lane found, padded with −1.</summary>
        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        public readonly void GetRows(int lane, Span<int> rows)
        {
            ReadOnlySpan<double> keys = MemoryMarshal.Cast<TVector, double>(Keys(lane / TVector.Count));
            for (int k = 0; k < rows.Length; k++)
            {
                double key = keys[(k * TVector.Count) + (lane % TVector.Count)];
                rows[k] = key == double.MaxValue ? -1 : search.rowOfRank[BitConverter.DoubleToInt64Bits(key) & RankBits];
            }
        }

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        private static TVector Key(TVector square, int rank, TVector limit) => TVector.SelectIfGreater(
            limit,
            TVector.Broadcast(rank),
            TVector.SelectBits(Bits(RankBits), Bits(rank), TVector.Min(square, TVector.Broadcast(Farthest))),
            TVector.Broadcast(double.MaxValue));

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        private static TVector Bits(long bits) => TVector.Broadcast(BitConverter.Int64BitsToDouble(bits));

        /// <summary>The rank that neighbours must lie below, and then the coordinates.</summary>
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        private readonly Span<TVector> Query(int part) => queries.Slice(part * search.Stride, search.Stride);

        /// <summary>The least keys so far, ascending.</summary>
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        private readonly Span<TVector> Keys(int part) => lists.Slice(part * count, count);

        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        private void Visit(int node)
        {
            if (node >= search.tree.FirstLeaf)
            {
                int candidates = 0;
                for (int part = 0; part < Parts; part++)
                {
                    candidates = Scan(node, part);
                }

                budget -= candidates;
                return;
            }

            int left = 2 * node, right = left + 1;
            Span<TVector> leftKeys = stackalloc TVector[Parts], rightKeys = stackalloc TVector[Parts];
            bool isLeftFirst = false;
            for (int part = 0; part < Parts; part++)
            {
                leftKeys[part] = LeastKey(left, part);
                rightKeys[part] = LeastKey(right, part);
                isLeftFirst |= TVector.AnyGreater(rightKeys[part], leftKeys[part]);
            }

            if (WouldEnterAnyList(isLeftFirst ? leftKeys : rightKeys))
            {
                Visit(isLeftFirst ? left : right);
            }

            if (budget > 0 && WouldEnterAnyList(isLeftFirst ? rightKeys : leftKeys))
            {
                Visit(isLeftFirst ? right : left);
            }
        }

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        private readonly bool WouldEnterAnyList(ReadOnlySpan<TVector> keys)
        {
            bool enters = false;
            for (int part = 0; part < Parts; part++)
            {
                enters |= TVector.AnyGreater(Keys(part)[^1], keys[part]);
            }

            return enters;
        }

        /// <summary>Offers a leaf's points to one part of the queries, and returns how many rank low enough for any in the block.</summary>
        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        private readonly int Scan(int leaf, int part)
        {
            (int start, int end) = search.tree.Positions(leaf);
            ReadOnlySpan<TVector> query = Query(part);
            Span<TVector> keys = Keys(part);
            ReadOnlySpan<double> rest = search.records.AsSpan(start * query.Length, (end - start) * query.Length);
            int candidates = 0;
            for (; !rest.IsEmpty && rest[0] < rankLimit; rest = rest[query.Length..], candidates++)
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

            return candidates;
        }

        /// <summary>No point of the node has a smaller key, but for the leeway.</summary>
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        private readonly TVector LeastKey(int node, int part)
        {
            ReadOnlySpan<TVector> query = Query(part);
            ReadOnlySpan<double> box = search.tree.Box(node);
            var square = TVector.Broadcast(Nearest / leeway);
            for (int input = 0; input < box.Length / 2; input++)
            {
                TVector x = query[input + 1];
                var gap = TVector.Max(TVector.Zero, TVector.Max(TVector.Broadcast(box[2 * input]) - x, x - TVector.Broadcast(box[(2 * input) + 1])));
                square = TVector.MultiplyAdd(gap, gap, square);
            }

            return Key(square * TVector.Broadcast(leeway), search.leastRanks[node], query[0]);
        }
    }
}
