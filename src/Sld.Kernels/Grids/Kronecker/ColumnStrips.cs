using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics.X86;

namespace Sld.Kernels;

/// <summary>
/// The columns of a grid that matter, in strips that fit the cache. A column runs along the outermost axis, so a pass along
/// that axis copies a strip out, works on it, and copies it back.
/// </summary>
internal sealed class ColumnStrips
{
    /// <summary>The doubles in a strip: a quarter of a typical second-level cache.</summary>
    private const int StripLength = 1 << 15;

    private const int WidestStrip = 16 * Block.Width;

    private readonly (int Start, int Length)[] ofVector, ofBlock;

    /// <param name="slabs">The length of the outermost axis.</param>
    /// <param name="slabNodes">The number of columns.</param>
    /// <param name="needed">Which columns matter; null for all.</param>
    public ColumnStrips(int slabs, int slabNodes, bool[]? needed = null)
    {
        Widest = Math.Clamp(StripLength / slabs / Panel.MaxLanes * Panel.MaxLanes, Panel.MaxLanes, WidestStrip);
        ofVector = Cut(1);
        ofBlock = Cut(Block.Width);

        (int, int)[] Cut(int width)
        {
            List<(int, int)> strips = [];
            for (int start = 0; start < slabNodes;)
            {
                if (needed?[start] == false)
                {
                    start++;
                    continue;
                }

                // Whole panels cost no more than partly filled ones.
                int most = Math.Min(Widest / width, slabNodes - start), panel = Panel.MaxLanes / width;
                int last = needed is null ? most - 1 : needed.AsSpan(start, most).LastIndexOf(true);
                int nodes = Math.Min(most, (last + panel) / panel * panel);
                strips.Add((start * width, nodes * width));
                start += nodes;
            }

            return [.. strips];
        }
    }

    /// <summary>The most doubles in a row of a strip.</summary>
    public int Widest { get; }

    /// <summary>Each strip's place within a slab, in doubles.</summary>
    public ReadOnlySpan<(int Start, int Length)> For(int width) => width == 1 ? ofVector : ofBlock;

    /// <summary>Copies the rows of a strip between a grid and scratch memory.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static unsafe void Copy<TReal>(ReadOnlySpan<TReal> from, int fromStride, Span<TReal> to, int toStride, int rows, int length)
        where TReal : unmanaged
    {
        // The rows of a grid are too short and too far apart for the hardware to fetch them ahead.
        const int LineBytes = 64, BytesAhead = 4096;
        int bytes = length * sizeof(TReal), ahead = fromStride > length && Sse.IsSupported ? 1 + (BytesAhead / bytes) : rows;
        fixed (TReal* source = from)
        {
            for (int row = 0; row < rows; row++)
            {
                for (int line = 0; row + ahead < rows && line < bytes; line += LineBytes)
                {
                    Sse.Prefetch0((byte*)(source + ((nint)(row + ahead) * fromStride)) + line);
                }

                from.Slice(row * fromStride, length).CopyTo(to[(row * toStride)..]);
            }
        }
    }
}
