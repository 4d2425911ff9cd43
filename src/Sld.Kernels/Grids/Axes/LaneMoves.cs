using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;

namespace Sld.Kernels;

/// <summary>Small loops on the rows and lanes of a block. Those that take pointers check nothing.</summary>
internal static unsafe class LaneMoves
{
    private const int LineBytes = Block.Width * sizeof(double);

    /// <summary>The first cache line of stack memory that has <see cref="Block.Width"/> doubles to spare.</summary>
    public static double* Align(double* memory) => (double*)(((nuint)memory + LineBytes - 1) & ~(nuint)(LineBytes - 1));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void CopyRow<TVector, TReal>(TReal* source, TReal* destination)
        where TVector : unmanaged, ISimd<TVector>
        where TReal : unmanaged
    {
        // Taking two vectors at a time leaves no loop at all on AVX2.
        for (int lane = 0; lane < Block.Width; lane += 2 * TVector.Count)
        {
            TVector.Load(in *source, lane).Store(ref *destination, lane);
            if (TVector.Count < Block.Width)
            {
                TVector.Load(in *source, lane + TVector.Count).Store(ref *destination, lane + TVector.Count);
            }
        }
    }

    /// <summary>Writes Σ weights[k] × row k of a block.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void SumRows<TVector>(ReadOnlySpan<double> weights, ReadOnlySpan<double> block, Span<double> sum)
        where TVector : unmanaged, ISimd<TVector>
    {
        Guard.Length(sum, Block.Width);
        for (int lane = 0; lane < Block.Width; lane += TVector.Count)
        {
            TVector total = TVector.Zero;
            for (int row = 0; row < weights.Length; row++)
            {
                total = TVector.MultiplyAdd(TVector.Broadcast(weights[row]), TVector.Load(in block[row * Block.Width], lane), total);
            }

            total.Store(ref sum[lane], 0);
        }
    }

    /// <summary>Makes the eight doubles at each of eight offsets one lane of eight rows.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Transpose<TVector>(double* source, int* offsets, double* rows, nint rowStride)
        where TVector : unmanaged, ISimd<TVector>
    {
        if (TVector.Count == Vector512<double>.Count && Avx512F.IsSupported)
        {
            TransposeHalf(source, offsets, rows, rowStride);
            TransposeHalf(source + 4, offsets, rows + (4 * rowStride), rowStride);
        }
        else if (TVector.Count == Vector256<double>.Count && Avx.IsSupported)
        {
            for (int row = 0; row < Block.Width; row += 2)
            {
                TransposeTwoRows(source + row, offsets, rows + (row * rowStride), rowStride);
                TransposeTwoRows(source + row, offsets + 4, rows + (row * rowStride) + 4, rowStride);
            }
        }
        else
        {
            for (int lane = 0; lane < Block.Width; lane++)
            {
                for (int row = 0; row < Block.Width; row++)
                {
                    rows[(row * rowStride) + lane] = source[offsets[lane] + row];
                }
            }
        }
    }

    /// <summary>Four rows of eight lanes.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void TransposeHalf(double* source, int* offsets, double* rows, nint rowStride)
    {
        const byte EvenQuarters = 0b10_00_10_00, OddQuarters = 0b11_01_11_01;
        Vector512<double> a = Join(source, offsets), b = Join(source, offsets + 1), c = Join(source, offsets + 4), d = Join(source, offsets + 5);
        Vector512<double> lowFirst = Avx512F.UnpackLow(a, b), lowLast = Avx512F.UnpackLow(c, d);
        Vector512<double> highFirst = Avx512F.UnpackHigh(a, b), highLast = Avx512F.UnpackHigh(c, d);
        Avx512F.Shuffle4x128(lowFirst, lowLast, EvenQuarters).Store(rows);
        Avx512F.Shuffle4x128(highFirst, highLast, EvenQuarters).Store(rows + rowStride);
        Avx512F.Shuffle4x128(lowFirst, lowLast, OddQuarters).Store(rows + (2 * rowStride));
        Avx512F.Shuffle4x128(highFirst, highLast, OddQuarters).Store(rows + (3 * rowStride));
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector512<double> Join(double* source, int* offsets) =>
        Avx512F.InsertVector256(Vector256.Load(source + offsets[0]).ToVector512Unsafe(), Vector256.Load(source + offsets[2]), 1);

    /// <summary>Two rows of four lanes.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void TransposeTwoRows(double* source, int* offsets, double* rows, nint rowStride)
    {
        var even = Vector256.Create(Vector128.Load(source + offsets[0]), Vector128.Load(source + offsets[2]));
        var odd = Vector256.Create(Vector128.Load(source + offsets[1]), Vector128.Load(source + offsets[3]));
        Avx.UnpackLow(even, odd).Store(rows);
        Avx.UnpackHigh(even, odd).Store(rows + rowStride);
    }
}
