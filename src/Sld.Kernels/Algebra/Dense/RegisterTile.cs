using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics.X86;

namespace Sld.Kernels;

/// <summary>
/// The innermost product, of 8 packed rows with 24 packed columns. AVX-512 has registers for all of it at once.
/// Narrower machines have sixteen, and go over it in pieces of four rows by three vectors.
/// </summary>
internal static unsafe class RegisterTile
{
    public const int Rows = 8;
    public const int Columns = 24;

    /// <summary>Computes C = alpha A B + beta C. C is not read when beta is zero.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Multiply<TVector>(int depth, double* a, double* b, double alpha, double beta, double* c, nint stride)
        where TVector : unmanaged, ISimd<TVector>
    {
        for (int row = 0; row < Rows && Sse.IsSupported; row++)
        {
            double* line = c + (row * stride);
            Sse.Prefetch0(line);
            Sse.Prefetch0(line + Block.Width);
            Sse.Prefetch0(line + (2 * Block.Width));
            Sse.Prefetch0(line + Columns - 1);
        }

        for (int column = 0; column < Columns; column += 3 * TVector.Count)
        {
            for (int row = 0; row < Rows; row += TVector.Count == Block.Width ? Rows : Rows / 2)
            {
                MultiplyPiece<TVector>(depth, a + row, b + column, alpha, beta, c + (row * stride) + column, stride);
            }
        }
    }

    /// <summary>The scalars come by reference because the loop needs all sixteen vector registers of AVX2.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
    private static void MultiplyPiece<TVector>(int depth, double* a, double* b, in double alpha, in double beta, double* c, nint stride)
        where TVector : unmanaged, ISimd<TVector>
    {
        Row<TVector> c0 = default, c1 = default, c2 = default, c3 = default, c4 = default, c5 = default, c6 = default, c7 = default;
        for (double* end = a + ((nint)depth * Rows); a < end; a += Rows, b += Columns)
        {
            TVector b0 = TVector.Load(in *b, 0), b1 = TVector.Load(in *b, TVector.Count), b2 = TVector.Load(in *b, 2 * TVector.Count);
            c0.Add(a, b0, b1, b2);
            c1.Add(a + 1, b0, b1, b2);
            c2.Add(a + 2, b0, b1, b2);
            c3.Add(a + 3, b0, b1, b2);
            if (TVector.Count == Block.Width)
            {
                c4.Add(a + 4, b0, b1, b2);
                c5.Add(a + 5, b0, b1, b2);
                c6.Add(a + 6, b0, b1, b2);
                c7.Add(a + 7, b0, b1, b2);
            }
        }

        c0.Store(c, alpha, beta);
        c1.Store(c + stride, alpha, beta);
        c2.Store(c + (2 * stride), alpha, beta);
        c3.Store(c + (3 * stride), alpha, beta);
        if (TVector.Count == Block.Width)
        {
            c4.Store(c + (4 * stride), alpha, beta);
            c5.Store(c + (5 * stride), alpha, beta);
            c6.Store(c + (6 * stride), alpha, beta);
            c7.Store(c + (7 * stride), alpha, beta);
        }
    }

    private struct Row<TVector>
        where TVector : unmanaged, ISimd<TVector>
    {
        private TVector first, second, third;

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public void Add(double* a, TVector b0, TVector b1, TVector b2)
        {
            var scale = TVector.Broadcast(*a);
            TVector.AddProduct(ref first, scale, b0);
            TVector.AddProduct(ref second, scale, b1);
            TVector.AddProduct(ref third, scale, b2);
        }

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public readonly void Store(double* c, double alpha, double beta)
        {
            Gemm.Blend(first, alpha, beta, c);
            Gemm.Blend(second, alpha, beta, c + TVector.Count);
            Gemm.Blend(third, alpha, beta, c + (2 * TVector.Count));
        }
    }
}
