using System.Runtime.CompilerServices;

namespace Sld.Kernels;

/// <summary>A matrix times one vector or one block. Each entry of the matrix is used once, so it is read where it lies.</summary>
internal readonly unsafe struct ThinProduct(double alpha, MatrixView a, MatrixView b, double beta, MatrixView c, int tasks) : IParallelLoop
{
    private const int Group = 8;

    /// <summary>A transposed matrix is read in bands of this many lines, few enough for the prefetcher to follow.</summary>
    private const int TransposedBand = 16;

    public static bool Suits(MatrixView b) => b.Rows > 0 && (b.Columns == 1 ? b.RowStride == 1 : b.Columns == Block.Width && b.ColumnStride == 1);

    public static void Multiply(ComputeOptions compute, double alpha, MatrixView a, MatrixView b, double beta, MatrixView c)
    {
        // Long tasks, since a short one would read a transposed matrix a cache line at a time.
        int tasks = ParallelLoops.TaskCount(a.Rows / (a.ColumnStride == 1 ? Group : 32 * Group), (long)Group * a.Columns * b.Columns);
        compute.For(tasks, new ThinProduct(alpha, a, b, beta, c, tasks));
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Run<TVector>(int task, int worker)
        where TVector : unmanaged, ISimd<TVector>
    {
        (int start, int end) = ParallelLoops.Range((a.Rows + Group - 1) / Group, task, tasks);
        (start, end) = (start * Group, Math.Min(end * Group, a.Rows));
        int band = a.ColumnStride == 1 ? a.Columns : TransposedBand;
        for (int first = 0; first < a.Columns; first += band)
        {
            int depth = Math.Min(band, a.Columns - first), row = start;
            double keep = first == 0 ? beta : 1;
            for (; b.Columns == Block.Width && row + Group <= end; row += Group)
            {
                for (int lane = 0; lane < Block.Width; lane += TVector.Count)
                {
                    MultiplyGroup<TVector>(a.At(row, first), b.At(first, lane), depth, keep, c.At(row, lane));
                }
            }

            for (; b.Columns == 1 && a.ColumnStride == 1 && row < end; row++)
            {
                Gemm.Blend(Simd64.Broadcast(Dot<TVector>(a.At(row, 0), b.Origin, depth)), alpha, keep, c.At(row, 0));
            }

            for (; b.Columns == 1 && c.RowStride == 1 && row + TVector.Count <= end; row += TVector.Count)
            {
                Gemm.Blend(Combine<TVector>(b.At(first, 0), 1, a.At(row, first), a.ColumnStride, depth), alpha, keep, c.At(row, 0));
            }

            for (; row < end; row++)
            {
                for (int lane = 0; lane < b.Columns; lane++)
                {
                    Gemm.Blend(Combine<Simd64>(a.At(row, first), a.ColumnStride, b.At(first, lane), b.RowStride, depth), alpha, keep, c.At(row, lane));
                }
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static double Dot<TVector>(double* x, double* y, int count)
        where TVector : unmanaged, ISimd<TVector>
    {
        TVector even = TVector.Zero, odd = TVector.Zero;
        int k = 0;
        for (; k + (2 * TVector.Count) <= count; k += 2 * TVector.Count)
        {
            even = TVector.MultiplyAdd(TVector.Load(in *x, k), TVector.Load(in *y, k), even);
            odd = TVector.MultiplyAdd(TVector.Load(in *x, k + TVector.Count), TVector.Load(in *y, k + TVector.Count), odd);
        }

        return TVector.Sum(even + odd) + Simd64.Sum(Combine<Simd64>(x + k, 1, y + k, 1, count - k));
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static TVector Combine<TVector>(double* weights, nint weightStride, double* vectors, nint vectorStride, int count)
        where TVector : unmanaged, ISimd<TVector>
    {
        TVector sum = TVector.Zero;
        for (nint k = 0; k < count; k++)
        {
            sum = TVector.MultiplyAdd(TVector.Broadcast(weights[k * weightStride]), TVector.Load(in *vectors, k * vectorStride), sum);
        }

        return sum;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
    private void MultiplyGroup<TVector>(double* top, double* x, int depth, double keep, double* y)
        where TVector : unmanaged, ISimd<TVector>
    {
        nint down = a.RowStride, down3 = 3 * down, across = a.ColumnStride, next = b.RowStride, stride = c.RowStride;
        double* bottom = top + (4 * down);
        TVector y0 = default, y1 = default, y2 = default, y3 = default, y4 = default, y5 = default, y6 = default, y7 = default;
        for (; depth > 0; depth--, top += across, bottom += across, x += next)
        {
            var row = TVector.Load(in *x, 0);
            y0 = TVector.MultiplyAdd(TVector.Broadcast(*top), row, y0);
            y1 = TVector.MultiplyAdd(TVector.Broadcast(top[down]), row, y1);
            y2 = TVector.MultiplyAdd(TVector.Broadcast(top[2 * down]), row, y2);
            y3 = TVector.MultiplyAdd(TVector.Broadcast(top[down3]), row, y3);
            y4 = TVector.MultiplyAdd(TVector.Broadcast(*bottom), row, y4);
            y5 = TVector.MultiplyAdd(TVector.Broadcast(bottom[down]), row, y5);
            y6 = TVector.MultiplyAdd(TVector.Broadcast(bottom[2 * down]), row, y6);
            y7 = TVector.MultiplyAdd(TVector.Broadcast(bottom[down3]), row, y7);
        }

        Gemm.Blend(y0, alpha, keep, y);
        Gemm.Blend(y1, alpha, keep, y + stride);
        Gemm.Blend(y2, alpha, keep, y + (2 * stride));
        Gemm.Blend(y3, alpha, keep, y + (3 * stride));
        Gemm.Blend(y4, alpha, keep, y + (4 * stride));
        Gemm.Blend(y5, alpha, keep, y + (5 * stride));
        Gemm.Blend(y6, alpha, keep, y + (6 * stride));
        Gemm.Blend(y7, alpha, keep, y + (7 * stride));
    }
}
