using System.Runtime.CompilerServices;

namespace Sld.Kernels;

/// <summary>Solves with a lower triangular matrix by halving it, which leaves nearly all the work to <see cref="Gemm"/>.</summary>
internal static unsafe class Triangular
{
    /// <summary>The largest triangle that is done by substitution.</summary>
    public const int LeafSize = 48;

    /// <summary>Where to halve a matrix larger than a leaf, so that the first part is made of whole register tiles.</summary>
    public static int Split(int size) => ((size / 2) + RegisterTile.Columns - 1) / RegisterTile.Columns * RegisterTile.Columns;

    /// <summary>Replaces B by L⁻¹ B, or by L⁻ᵀ B. Only the lower triangle of L is read.</summary>
    public static void Solve(ComputeOptions compute, MatrixView l, MatrixView b, bool transposed)
    {
        if (l.Rows <= LeafSize)
        {
            int tasks = ParallelLoops.TaskCount((b.Columns + Block.Width - 1) / Block.Width, 4 * l.Rows * l.Rows);
            compute.For(tasks, new Substitution(l, b, transposed, tasks));
            return;
        }

        int half = Split(l.Rows);
        (Range first, Range second) = transposed ? (half.., ..half) : (..half, half..);
        Solve(compute, l[first, first], b[first, ..], transposed);
        Gemm.Multiply(compute, -1, (transposed ? l.Transposed : l)[second, first], b[first, ..], 1, b[second, ..]);
        Solve(compute, l[second, second], b[second, ..], transposed);
    }

    /// <summary>Works on eight columns at a time, one per lane.</summary>
    private readonly struct Substitution(MatrixView l, MatrixView b, bool transposed, int tasks) : IParallelLoop
    {
        private const int Lanes = Block.Width;

        [SkipLocalsInit]
        public void Run<TVector>(int task, int worker)
            where TVector : unmanaged, ISimd<TVector>
        {
            double* unaligned = stackalloc double[(LeafSize + 1) * Lanes];
            double* x = (double*)(((nint)unaligned + 63) & -64);
            (int start, int end) = ParallelLoops.Range((b.Columns + Lanes - 1) / Lanes, task, tasks);
            for (int column = start * Lanes; column < end * Lanes; column += Lanes)
            {
                MatrixView strip = b[.., column..Math.Min(column + Lanes, b.Columns)];
                Panels.Pack<TVector>(strip, Lanes, x);
                Substitute<TVector>(x);
                int row = 0;
                for (; strip.Columns == Lanes && strip.RowStride == 1 && row + Lanes <= strip.Rows; row += Lanes)
                {
                    Tile.Transpose<TVector>(x + (row * Lanes), Lanes, strip.At(row, 0), strip.ColumnStride);
                }

                new MatrixView(x, strip.Rows, Lanes)[row.., ..strip.Columns].CopyTo(strip[row.., ..]);
            }
        }

        [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
        private void Substitute<TVector>(double* x)
            where TVector : unmanaged, ISimd<TVector>
        {
            int size = l.Rows;
            nint next = transposed ? -Lanes : Lanes, along = transposed ? -l.ColumnStride : l.RowStride;
            for (int done = 0; done < size; done++)
            {
                int pivot = transposed ? size - 1 - done : done;
                for (int lane = 0; lane < Lanes; lane += TVector.Count)
                {
                    double* entry = l.At(pivot, pivot), row = x + (pivot * Lanes) + lane;
                    TVector solved = TVector.Load(in *row, 0) * TVector.Broadcast(1 / *entry), negated = -solved;
                    solved.Store(ref *row, 0);
                    for (int left = size - 1 - done; left > 0; left--)
                    {
                        entry += along;
                        row += next;
                        TVector.MultiplyAdd(TVector.Broadcast(*entry), negated, TVector.Load(in *row, 0)).Store(ref *row, 0);
                    }
                }
            }
        }
    }
}
