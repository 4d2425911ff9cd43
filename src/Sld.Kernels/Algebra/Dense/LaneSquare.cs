using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;

namespace Sld.Kernels;

/// <summary>The one operation that moves data between lanes: transposing 8 × 8 doubles.</summary>
internal static unsafe class LaneSquare
{
    public const int Side = Block.Width;

    public const int Length = Side * Side;

    private const int Half = Side / 2;

    /// <summary>Transposes without bounds checks. The target may be the source.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void Transpose<TVector>(double* source, nint sourceStride, double* target, nint targetStride)
        where TVector : unmanaged, ISimd<TVector>
    {
        if (TVector.Count == Side && Avx512F.IsSupported)
        {
            TransposeInRegisters(source, sourceStride, target, targetStride);
            return;
        }

        if (TVector.Count == Half && Avx.IsSupported)
        {
            TransposeByQuarters(source, sourceStride, target, targetStride);
            return;
        }

        for (nint row = 0; row < Side; row += 2)
        {
            for (nint column = 0; column <= row; column += 2)
            {
                double* below = source + (row * sourceStride) + column, above = source + (column * sourceStride) + row;
                double b00 = below[0], b01 = below[1], b10 = below[sourceStride], b11 = below[sourceStride + 1];
                double a00 = above[0], a01 = above[1], a10 = above[sourceStride], a11 = above[sourceStride + 1];
                below = target + (row * targetStride) + column;
                above = target + (column * targetStride) + row;
                (below[0], below[1], below[targetStride], below[targetStride + 1]) = (a00, a10, a01, a11);
                (above[0], above[1], above[targetStride], above[targetStride + 1]) = (b00, b10, b01, b11);
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void TransposeByQuarters(double* source, nint sourceStride, double* target, nint targetStride)
    {
        double* sourceBelow = source + (Half * sourceStride), targetBelow = target + (Half * targetStride);
        new Quarter(source, sourceStride).Store(target, targetStride);
        new Quarter(sourceBelow + Half, sourceStride).Store(targetBelow + Half, targetStride);
        Quarter above = new(source + Half, sourceStride), below = new(sourceBelow, sourceStride);
        above.Store(targetBelow, targetStride);
        below.Store(target + Half, targetStride);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void TransposeInRegisters(double* source, nint sourceStride, double* target, nint targetStride)
    {
        Interleave(source, sourceStride, out Vector512<double> even01, out Vector512<double> odd01);
        Interleave(source + (2 * sourceStride), sourceStride, out Vector512<double> even23, out Vector512<double> odd23);
        Interleave(source + (4 * sourceStride), sourceStride, out Vector512<double> even45, out Vector512<double> odd45);
        Interleave(source + (6 * sourceStride), sourceStride, out Vector512<double> even67, out Vector512<double> odd67);
        StorePairsTransposed(even01, even23, even45, even67, target, 2 * targetStride);
        StorePairsTransposed(odd01, odd23, odd45, odd67, target + targetStride, 2 * targetStride);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Interleave(double* rows, nint stride, out Vector512<double> even, out Vector512<double> odd)
    {
        Vector512<double> first = Vector512.Load(rows), second = Vector512.Load(rows + stride);
        even = Avx512F.UnpackLow(first, second);
        odd = Avx512F.UnpackHigh(first, second);
    }

    /// <summary>Transposes a 4 × 4 matrix of pairs.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void StorePairsTransposed(Vector512<double> a, Vector512<double> b, Vector512<double> c, Vector512<double> d, double* target, nint stride)
    {
        const byte EvenPairs = 0b10_00_10_00, OddPairs = 0b11_01_11_01;
        Vector512<double> evenTop = Avx512F.Shuffle4x128(a, b, EvenPairs), evenBottom = Avx512F.Shuffle4x128(c, d, EvenPairs);
        Vector512<double> oddTop = Avx512F.Shuffle4x128(a, b, OddPairs), oddBottom = Avx512F.Shuffle4x128(c, d, OddPairs);
        Avx512F.Shuffle4x128(evenTop, evenBottom, EvenPairs).Store(target);
        Avx512F.Shuffle4x128(oddTop, oddBottom, EvenPairs).Store(target + stride);
        Avx512F.Shuffle4x128(evenTop, evenBottom, OddPairs).Store(target + (2 * stride));
        Avx512F.Shuffle4x128(oddTop, oddBottom, OddPairs).Store(target + (3 * stride));
    }

    /// <summary>The transpose of 4 × 4 doubles, in AVX registers.</summary>
    private readonly struct Quarter
    {
        private readonly Vector256<double> first, second, third, fourth;

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public Quarter(double* source, nint stride)
        {
            Vector256<double> even = Pairs(source, stride), odd = Pairs(source + stride, stride);
            (first, second) = (Avx.UnpackLow(even, odd), Avx.UnpackHigh(even, odd));
            (even, odd) = (Pairs(source + 2, stride), Pairs(source + stride + 2, stride));
            (third, fourth) = (Avx.UnpackLow(even, odd), Avx.UnpackHigh(even, odd));
        }

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public void Store(double* target, nint stride)
        {
            first.Store(target);
            second.Store(target + stride);
            third.Store(target + (2 * stride));
            fourth.Store(target + (3 * stride));
        }

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        private static Vector256<double> Pairs(double* row, nint stride) => Vector256.Create(Vector128.Load(row), Vector128.Load(row + (2 * stride)));
    }
}
