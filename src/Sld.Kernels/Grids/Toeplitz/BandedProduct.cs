using System.Runtime.CompilerServices;

namespace Sld.Kernels;

/// <summary>A symmetric Toeplitz product as a convolution. Packed rows are adjacent, so one flat loop serves a vector and a block.</summary>
internal static unsafe class BandedProduct
{
    private const int Unrolling = 8;

    /// <summary>The doubles that the last pass of the loop may run over.</summary>
    private const int Overrun = Unrolling * Block.Width;

    public static long ScratchLength(int size, int reach, int lanes) =>
        2 * (Block.WholeRows((long)(size + reach) * (lanes == 1 ? 1 : Panel.MaxLanes)) + (2 * Overrun));

    /// <summary>Writes the rows from <c>rows.Start</c> to <c>rows.End</c> of the product with the matrix whose first column starts with the band.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void Multiply<TVector, TReal>(ReadOnlySpan<double> band, int size, Panel panel, (int Start, int End) rows, TReal* x, TReal* y, TReal* scratch)
        where TVector : unmanaged, ISimd<TVector>
        where TReal : unmanaged
    {
        int reach = band.Length - 1, width = panel.PackedWidth, count = rows.End - rows.Start;
        int before = Math.Min(reach, rows.Start), after = Math.Min(reach, size - rows.End);
        TReal* product = scratch, centre = product + Block.WholeRows((long)count * width) + Overrun + Block.WholeRows((long)reach * width);
        new Span<TReal>(centre - ((nint)reach * width), (reach - before) * width).Clear();
        panel.Pack<TVector, TReal>(x, rows.Start - before, before + count + after, centre - ((nint)before * width), width);
        new Span<TReal>(centre + ((nint)(count + after) * width), ((reach - after) * width) + Overrun).Clear();
        Convolve<TVector, TReal>(band, centre, width, product, (nint)count * width);
        panel.Unpack<TVector, TReal>(product, width, y, rows.Start, count);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void Convolve<TVector, TReal>(ReadOnlySpan<double> band, TReal* x, nint step, TReal* y, nint length)
        where TVector : unmanaged, ISimd<TVector>
        where TReal : unmanaged
    {
        for (TReal* end = y + length; y < end; x += Unrolling * TVector.Count, y += Unrolling * TVector.Count)
        {
            TVector s0 = default, s1 = default, s2 = default, s3 = default, s4 = default, s5 = default, s6 = default, s7 = default;
            TReal* up = x, down = x;
            for (int lag = 0; lag < band.Length; lag++, up += step, down -= step)
            {
                // At lag zero both neighbours are the entry itself.
                var entry = TVector.Broadcast(lag == 0 ? 0.5 * band[0] : band[lag]);
                Add(ref s0, entry, up, down, 0);
                Add(ref s1, entry, up, down, 1);
                Add(ref s2, entry, up, down, 2);
                Add(ref s3, entry, up, down, 3);
                Add(ref s4, entry, up, down, 4);
                Add(ref s5, entry, up, down, 5);
                Add(ref s6, entry, up, down, 6);
                Add(ref s7, entry, up, down, 7);
            }

            s0.Store(ref *y, 0);
            s1.Store(ref *y, TVector.Count);
            s2.Store(ref *y, 2 * TVector.Count);
            s3.Store(ref *y, 3 * TVector.Count);
            s4.Store(ref *y, 4 * TVector.Count);
            s5.Store(ref *y, 5 * TVector.Count);
            s6.Store(ref *y, 6 * TVector.Count);
            s7.Store(ref *y, 7 * TVector.Count);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Add<TVector, TReal>(ref TVector sum, TVector entry, TReal* up, TReal* down, int vector)
        where TVector : unmanaged, ISimd<TVector>
        where TReal : unmanaged =>
        TVector.AddProduct(ref sum, entry, TVector.Load(in *up, vector * TVector.Count) + TVector.Load(in *down, vector * TVector.Count));
}
