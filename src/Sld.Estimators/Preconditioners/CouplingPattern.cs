using System.Runtime.CompilerServices;
using Sld.Kernels;

namespace Sld.Estimators;

/// <summary>
/// Each row's most strongly coupled earlier rows, for a matrix with no geometry. A coupling is |aᵢⱼ| / √(aᵢᵢaⱼⱼ), so the
/// scaling of rows does not matter. A sparse matrix's inverse fills in along paths, whose strength is the product of their couplings.
/// </summary>
internal sealed class CouplingPattern(IEntryOperator matrix, ComputeOptions compute) : NeighborPattern
{
    private const int LongestPath = 6;

    /// <summary>Paths stop growing once they have reached this many earlier rows for each one that is wanted.</summary>
    private const int CandidatesPerNeighbor = 2;

    public override SparseRows Find(int count, CancellationToken cancellationToken)
    {
        int size = matrix.Size;
        int[] all = [.. Enumerable.Range(0, size)], neighbors = new int[checked(size * count)];
        double[] scales = new double[size];
        matrix.GetEntries(all, all, scales);
        for (int row = 0; row < size; row++)
        {
            scales[row] = 1 / Math.Sqrt(VectorSpace.RequirePositiveDiagonal(scales[row], row));
        }

        Array.Fill(neighbors, -1);
        int tasks = ParallelLoops.TaskCount(size, 64L * count);
        SparseRows? sparse = matrix.GetAbility<ISparseOperator>()?.ToSparse().Rows;
        compute.For(tasks, new RowLoop(matrix, sparse, all, scales, count, neighbors, new Explorer?[compute.Workers], tasks, cancellationToken));
        return Pack(neighbors, count, null);
    }

    private readonly struct RowLoop(
        IEntryOperator matrix, SparseRows? sparse, int[] all, double[] scales, int count, int[] neighbors, Explorer?[] explorers, int tasks, CancellationToken cancellation)
        : IParallelLoop
    {
        public void Run<TVector>(int task, int worker)
            where TVector : unmanaged, ISimd<TVector>
        {
            Explorer explorer = explorers[worker] ??= new(scales, count);
            (int start, int end) = ParallelLoops.Range(all.Length, task, tasks);
            for (int row = start; row < end; row++)
            {
                cancellation.ThrowIfCancellationRequested();
                Span<int> strongest = neighbors.AsSpan(row * count, count);
                if (sparse is not null)
                {
                    explorer.FollowPaths(sparse, row, strongest);
                }
                else
                {
                    explorer.ScanRow(matrix, all.AsSpan(0, row), strongest);
                }
            }
        }
    }

    /// <summary>One worker's scratch memory.</summary>
    private sealed class Explorer(double[] scales, int count)
    {
        private readonly double[] scores = new double[scales.Length];
        private readonly int[] reached = new int[scales.Length];
        private readonly double[] best = new double[count];

        /// <summary>A hub, such as the full row of an arrow matrix, would make every search read it all.</summary>
        private int MostEntriesFollowed => 16 * count;

        public void ScanRow(IEntryOperator matrix, ReadOnlySpan<int> earlier, Span<int> strongest)
        {
            Span<int> rows = reached.AsSpan(0, earlier.Length);
            rows.Fill(earlier.Length);
            matrix.GetEntries(rows, earlier, scores.AsSpan(0, earlier.Length));
            Array.Clear(best);
            foreach (int column in earlier)
            {
                Offer(column, Math.Abs(scores[column]) * scales[column], strongest);
            }
        }

        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        public void FollowPaths(SparseRows matrix, int row, Span<int> strongest)
        {
            // Only paths through earlier rows count, since the row is conditioned on the leading submatrix alone.
            (reached[0], scores[row]) = (row, 1);
            int total = 1;
            for (int length = 0, next = 0; length < LongestPath && total <= CandidatesPerNeighbor * count; length++)
            {
                for (int frontier = total; next < frontier; next++)
                {
                    int from = reached[next], start = matrix.Starts[from];
                    int end = from == row ? matrix.Starts[from + 1] : Math.Min(matrix.Starts[from + 1], start + MostEntriesFollowed);
                    for (int entry = start; entry < end && matrix.Columns[entry] < row; entry++)
                    {
                        int to = matrix.Columns[entry];
                        double strength = scores[from] * Math.Abs(matrix.Values[entry] * scales[from] * scales[to]);
                        if (to != from && strength > 0)
                        {
                            if (scores[to] == 0)
                            {
                                reached[total++] = to;
                            }

                            scores[to] += strength;
                        }
                    }
                }
            }

            Array.Clear(best);
            scores[row] = 0;
            foreach (int column in reached.AsSpan(1, total - 1))
            {
                Offer(column, scores[column], strongest);
                scores[column] = 0;
            }
        }

        private void Offer(int column, double score, Span<int> strongest)
        {
            int slot = count - 1;
            if (!(score > best[slot]))
            {
                return;
            }

            for (; slot > 0 && score > best[slot - 1]; slot--)
            {
                (best[slot], strongest[slot]) = (best[slot - 1], strongest[slot - 1]);
            }

            (best[slot], strongest[slot]) = (score, column);
        }
    }
}
