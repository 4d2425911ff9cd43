using System.Runtime.CompilerServices;

namespace Sld.Kernels;

/// <summary>
/// The general matrix product. Slabs of both factors are packed once and shared by the threads. A task then keeps some
/// columns of B in the second-level cache, and eight rows of A in the first. No entry's sum depends on how work is shared.
/// </summary>
internal static unsafe class Gemm
{
    private const int SlabDepth = 256;
    private const int SlabSide = 4032;
    private const int TaskColumns = 8 * RegisterTile.Columns;
    private const int TaskRows = 24 * RegisterTile.Rows;

    /// <summary>Fewer multiply-adds than this take a few microseconds, and stay on the caller's thread.</summary>
    private const long SmallProduct = 1 << 18;

    /// <summary>At most 16 MB for each thread that calls.</summary>
    [ThreadStatic]
    private static AlignedBuffer? slabs;

    /// <summary>Computes C = alpha A B + beta C. C is not read when beta is zero. With <paramref name="lower"/>, its upper triangle is left alone.</summary>
    public static void Multiply(ComputeOptions compute, double alpha, MatrixView a, MatrixView b, double beta, MatrixView c, bool lower = false)
    {
        if (c.Rows == 0 || c.Columns == 0)
        {
            return;
        }

        if (c.ColumnStride != 1)
        {
            ArgumentOutOfRangeException.ThrowIfEqual(lower, true);
            Multiply(compute, alpha, b.Transposed, a.Transposed, beta, c.Transposed);
        }
        else if (!lower && ThinProduct.Suits(b))
        {
            ThinProduct.Multiply(compute, alpha, a, b, beta, c);
        }
        else
        {
            MultiplyBySlabs(compute, alpha, a, b, beta, c, lower);
        }
    }

    /// <summary>Stores alpha × sum + beta × what is there.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Blend<TVector>(TVector sum, double alpha, double beta, double* c)
        where TVector : unmanaged, ISimd<TVector> =>
        TVector.MultiplyAdd(TVector.Broadcast(alpha), sum, beta == 0 ? TVector.Zero : TVector.Broadcast(beta) * TVector.Load(in *c, 0)).Store(ref *c, 0);

    private static int Pieces(int length, int piece) => (length + piece - 1) / piece;

    private static void MultiplyBySlabs(ComputeOptions compute, double alpha, MatrixView a, MatrixView b, double beta, MatrixView c, bool lower)
    {
        int depth = a.Columns, slabCount = Math.Max(1, Pieces(depth, SlabDepth));
        int leftLength = Pieces(Math.Min(c.Rows, SlabSide), RegisterTile.Rows) * RegisterTile.Rows * Math.Min(depth, SlabDepth);
        int rightLength = Pieces(Math.Min(c.Columns, SlabSide), RegisterTile.Columns) * RegisterTile.Columns * Math.Min(depth, SlabDepth);
        bool small = (long)c.Rows * c.Columns * depth < SmallProduct;
        fixed (double* left = (slabs ??= new()).Take(leftLength + rightLength))
        {
            for (int column = 0; column < c.Columns; column += SlabSide)
            {
                Range columns = column..Math.Min(column + SlabSide, c.Columns);
                for (int slab = 0; slab < slabCount; slab++)
                {
                    (int start, int end) = ParallelLoops.Range(depth, slab, slabCount);
                    Pack(compute, b[start..end, columns], RegisterTile.Columns, left + leftLength, small);
                    for (int row = lower ? column : 0; row < c.Rows; row += SlabSide)
                    {
                        Range rows = row..Math.Min(row + SlabSide, c.Rows);
                        Pack(compute, a[rows, start..end].Transposed, RegisterTile.Rows, left, small);
                        var loop = new TileLoop(left, left + leftLength, end - start, alpha, slab == 0 ? beta : 1, c[rows, columns], lower ? row - column : SlabSide, small);
                        compute.For(loop.Tasks, loop);
                    }
                }
            }
        }
    }

    private static void Pack(ComputeOptions compute, MatrixView source, int width, double* target, bool small) =>
        compute.For(small ? 1 : Pieces(source.Columns, TaskColumns), new PackLoop(source, width, target, small ? SlabSide : TaskColumns));

    private readonly struct PackLoop(MatrixView source, int width, double* target, int taskColumns) : IParallelLoop
    {
        public void Run<TVector>(int task, int worker)
            where TVector : unmanaged, ISimd<TVector>
        {
            int start = task * taskColumns;
            Panels.Pack<TVector>(source[.., start..Math.Min(start + taskColumns, source.Columns)], width, target + ((nint)start * source.Rows));
        }
    }

    /// <summary>Writes the entries of C whose column is at most their row plus <paramref name="diagonal"/>.</summary>
    private readonly struct TileLoop(double* left, double* right, int depth, double alpha, double beta, MatrixView c, int diagonal, bool small) : IParallelLoop
    {
        public int Tasks => small ? 1 : RowTasks * Pieces(c.Columns, TaskColumns);

        /// <summary>A product with few columns is cut into shorter tasks, so that every thread has some.</summary>
        private int RowTasks => small ? 1 : Pieces(c.Rows, c.Columns > 2 * TaskColumns ? TaskRows : TaskRows / 4);

        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        [SkipLocalsInit]
        public void Run<TVector>(int task, int worker)
            where TVector : unmanaged, ISimd<TVector>
        {
            const int Rows = RegisterTile.Rows, Columns = RegisterTile.Columns;
            double* edge = stackalloc double[Rows * Columns];
            (int firstTile, int endTile) = ParallelLoops.Range(Pieces(c.Rows, Rows), task % RowTasks, RowTasks);
            int firstColumn = task / RowTasks * TaskColumns, endColumn = small ? c.Columns : Math.Min(firstColumn + TaskColumns, c.Columns);
            for (int row = firstTile * Rows; row < endTile * Rows; row += Rows)
            {
                for (int column = firstColumn; column < Math.Min(endColumn, row + Rows + diagonal); column += Columns)
                {
                    double* a = left + ((nint)row * depth), b = right + ((nint)column * depth);
                    if (row + Rows <= c.Rows && column + Columns <= Math.Min(endColumn, row + diagonal + 1))
                    {
                        RegisterTile.Multiply<TVector>(depth, a, b, alpha, beta, c.At(row, column), c.RowStride);
                        continue;
                    }

                    RegisterTile.Multiply<TVector>(depth, a, b, 1, 0, edge, Columns);
                    for (int i = 0; i < Math.Min(Rows, c.Rows - row); i++)
                    {
                        BlendRow<TVector>(edge + (i * Columns), c.At(row + i, column), Math.Min(Columns, Math.Min(endColumn, row + i + diagonal + 1) - column));
                    }
                }
            }
        }

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        private void BlendRow<TVector>(double* sums, double* target, int count)
            where TVector : unmanaged, ISimd<TVector>
        {
            int j = 0;
            for (; j + TVector.Count <= count; j += TVector.Count)
            {
                Blend(TVector.Load(in *sums, j), alpha, beta, target + j);
            }

            for (; j < count; j++)
            {
                Blend(Simd64.Broadcast(sums[j]), alpha, beta, target + j);
            }
        }
    }
}
