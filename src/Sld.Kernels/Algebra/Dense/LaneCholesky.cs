using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace Sld.Kernels;

/// <summary>Small Cholesky factorizations, one per lane, whose lower triangles are packed row by row into a block.</summary>
internal static class LaneCholesky
{
    /// <summary>A pivot below this share of its diagonal entry is mostly rounding error.</summary>
    private const double SmallestPivot = 1e-13;

    /// <summary>The first row of the packed layout that belongs to matrix row <paramref name="row"/>, in doubles.</summary>
    public static int RowStart(int row) => row * (row + 1) / 2 * Block.Width;

    /// <summary>
    /// Overwrites each matrix by its factor, with the reciprocals of the pivots' roots on the diagonal. A row that is not
    /// wanted, or that repeats earlier ones to working precision, gets a zero there and takes no further part.
    /// </summary>
    /// <param name="lower">The matrices.</param>
    /// <param name="wanted">A block with a row per matrix row: one to use it, and zero to leave it out.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void Factor<TVector>(Span<double> lower, ReadOnlySpan<double> wanted)
        where TVector : unmanaged, ISimd<TVector>
    {
        int size = wanted.Length / Block.Width;
        Guard.Length(lower, RowStart(size));
        for (int lane = 0; lane < Block.Width; lane += TVector.Count)
        {
            ref double matrix = ref lower[lane];
            for (int column = 0; column < size; column++)
            {
                ref double top = ref Unsafe.Add(ref matrix, RowStart(column));
                nint at = column * Block.Width;
                TVector diagonal = TVector.Load(in top, at), pivot = diagonal, floor = diagonal * TVector.Broadcast(SmallestPivot);
                for (nint k = 0; k < at; k += Block.Width)
                {
                    var entry = TVector.Load(in top, k);
                    pivot = TVector.MultiplyAdd(-entry, entry, pivot);
                }

                var scale = TVector.SelectIfGreater(pivot, floor, TVector.Load(in wanted[lane], at) / TVector.Sqrt(pivot), TVector.Zero);
                scale.Store(ref top, at);
                for (int row = column + 1; row < size; row += 4)
                {
                    Eliminate(ref matrix, ref top, row, size - 1, at, scale);
                }
            }
        }
    }

    /// <summary>Writes the last row of each factor's inverse, as a block.</summary>
    public static void LastInverseRow<TVector>(ReadOnlySpan<double> factor, Span<double> result)
        where TVector : unmanaged, ISimd<TVector>
    {
        result.Clear();
        result[^Block.Width..].Fill(1);
        SolveTransposed<TVector>(factor, result);
    }

    /// <summary>Replaces each of some blocks, of <paramref name="size"/> rows each, by L⁻¹ times it.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void Solve<TVector>(ReadOnlySpan<double> factor, int size, Span<double> blocks)
        where TVector : unmanaged, ISimd<TVector>
    {
        Guard.Length(factor, RowStart(size));
        int length = size * Block.Width, last = (blocks.Length / length) - 1;
        for (int first = 0; first <= last; first += 4)
        {
            for (int lane = 0; lane < Block.Width; lane += TVector.Count)
            {
                // Blocks past the last repeat it, and write the same value again.
                ref double a = ref blocks[(first * length) + lane], b = ref blocks[(Math.Min(first + 1, last) * length) + lane];
                ref double c = ref blocks[(Math.Min(first + 2, last) * length) + lane], d = ref blocks[(Math.Min(first + 3, last) * length) + lane];
                for (int row = 0; row < size; row++)
                {
                    ref readonly double top = ref factor[RowStart(row) + lane];
                    Substitute(in top, ref a, ref b, ref c, ref d, row * Block.Width, TVector.Load(in top, row * Block.Width));
                }
            }
        }
    }

    /// <summary>Replaces a block by L⁻ᵀ times it.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void SolveTransposed<TVector>(ReadOnlySpan<double> factor, Span<double> result)
        where TVector : unmanaged, ISimd<TVector>
    {
        int size = result.Length / Block.Width;
        Guard.Length(factor, RowStart(size));
        for (int lane = 0; lane < Block.Width; lane += TVector.Count)
        {
            ref double x = ref Unsafe.Add(ref MemoryMarshal.GetReference(result), lane);
            for (int row = size - 1; row >= 0; row--)
            {
                ref readonly double entries = ref factor[RowStart(row) + lane];
                nint at = row * Block.Width;
                TVector solved = TVector.Load(in x, at) * TVector.Load(in entries, at);
                solved.Store(ref x, at);
                for (nint k = 0; k < at; k += Block.Width)
                {
                    TVector.MultiplyAdd(-solved, TVector.Load(in entries, k), TVector.Load(in x, k)).Store(ref x, k);
                }
            }
        }
    }

    /// <summary>Finishes one column of four rows at once. Rows past the last repeat it, and write the same value again.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Eliminate<TVector>(ref double matrix, ref double top, int row, int last, nint at, TVector scale)
        where TVector : unmanaged, ISimd<TVector>
    {
        ref double a = ref Unsafe.Add(ref matrix, RowStart(row));
        ref double b = ref Unsafe.Add(ref matrix, RowStart(Math.Min(row + 1, last)));
        ref double c = ref Unsafe.Add(ref matrix, RowStart(Math.Min(row + 2, last)));
        ref double d = ref Unsafe.Add(ref matrix, RowStart(Math.Min(row + 3, last)));
        Substitute(in top, ref a, ref b, ref c, ref d, at, scale);
    }

    /// <summary>One step of forward substitution in four vectors at once, by the factor's row <paramref name="top"/>.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Substitute<TVector>(ref readonly double top, ref double a, ref double b, ref double c, ref double d, nint at, TVector scale)
        where TVector : unmanaged, ISimd<TVector>
    {
        TVector sumA = TVector.Load(in a, at), sumB = TVector.Load(in b, at), sumC = TVector.Load(in c, at), sumD = TVector.Load(in d, at);
        for (nint k = 0; k < at; k += Block.Width)
        {
            TVector entry = -TVector.Load(in top, k);
            sumA = TVector.MultiplyAdd(entry, TVector.Load(in a, k), sumA);
            sumB = TVector.MultiplyAdd(entry, TVector.Load(in b, k), sumB);
            sumC = TVector.MultiplyAdd(entry, TVector.Load(in c, k), sumC);
            sumD = TVector.MultiplyAdd(entry, TVector.Load(in d, k), sumD);
        }

        (sumA * scale).Store(ref a, at);
        (sumB * scale).Store(ref b, at);
        (sumC * scale).Store(ref c, at);
        (sumD * scale).Store(ref d, at);
    }
}
