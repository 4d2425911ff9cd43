using System.Runtime.CompilerServices;
using Sld.Kernels;

namespace Sld.Estimators;

/// <summary>
/// Random vectors whose entries are a hash of the seed, the probe and the global row. A probe therefore depends neither
/// on its neighbours, nor on the threads, nor on how the rows are spread over processes.
/// </summary>
internal static class ProbeVectors
{
    /// <summary>Row b holds the eight bits of b as signs.</summary>
    private static readonly double[] Signs = [.. Enumerable.Range(0, 256 * Block.Width).Select(static i => 1.0 - (2 * (((i / Block.Width) >> (i % Block.Width)) & 1)))];

    /// <summary>Fills a block with the random signs of probes 8 × <paramref name="blockIndex"/> onwards, for its rows or those of an order.</summary>
    public static void Rademacher(ComputeOptions compute, long seed, long blockIndex, long firstRow, Span<double> block, ReadOnlySpan<int> order = default) =>
        Fill(compute, SplitMix.Hash((ulong)seed, (ulong)blockIndex), firstRow, block, gaussian: false, order);

    /// <summary>Fills a block with the standard normal entries of probes 8 × <paramref name="blockIndex"/> onwards.</summary>
    public static void Gaussian(ComputeOptions compute, long seed, long blockIndex, long firstRow, Span<double> block) =>
        Fill(compute, SplitMix.Hash((ulong)seed, ~(ulong)blockIndex), firstRow, block, gaussian: true, order: []);

    private static void Fill(ComputeOptions compute, ulong stream, long firstRow, Span<double> block, bool gaussian, ReadOnlySpan<int> order)
    {
        int tasks = ParallelLoops.TaskCount(block.Length / Block.Width, gaussian ? 32 * Block.Width : Block.Width);
        compute.For(tasks, new FillLoop { Stream = stream, FirstRow = firstRow, Order = order, Rows = block, IsGaussian = gaussian, Tasks = tasks });
    }

    private ref struct FillLoop : IParallelLoop
    {
        public ulong Stream;
        public long FirstRow;
        public ReadOnlySpan<int> Order;
        public Span<double> Rows;
        public bool IsGaussian;
        public int Tasks;

        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        public readonly void Run<TVector>(int task, int worker)
            where TVector : unmanaged, ISimd<TVector>
        {
            (int start, int end) = ParallelLoops.Range(Rows.Length / Block.Width, task, Tasks);
            ReadOnlySpan<double> signs = Signs;
            for (int row = start; row < end; row++)
            {
                ulong bits = SplitMix.Hash(Stream, (ulong)(FirstRow + (Order.IsEmpty ? row : Order[row])));
                Span<double> entries = Rows.Slice(row * Block.Width, Block.Width);
                if (IsGaussian)
                {
                    BoxMuller(bits, entries);
                }
                else
                {
                    signs.Slice((int)(bits >> 56) * Block.Width, Block.Width).CopyTo(entries);
                }
            }
        }

        private static void BoxMuller(ulong stream, Span<double> entries)
        {
            for (int lane = 0; lane < Block.Width; lane += 2)
            {
                double radius = Math.Sqrt(-2 * Math.Log(SplitMix.Uniform(stream, (ulong)lane)));
                (double sin, double cos) = Math.SinCos(Math.Tau * SplitMix.Uniform(stream, (ulong)lane + 1));
                (entries[lane], entries[lane + 1]) = (radius * cos, radius * sin);
            }
        }
    }
}
