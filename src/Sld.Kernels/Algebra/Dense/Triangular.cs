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

        /// <summary>The rows whose sums stay in registers together.</summary>
        private const int Group = 4;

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
                    LaneSquare.Transpose<TVector>(x + (row * Lanes), Lanes, strip.At(row, 0), strip.ColumnStride);
                }

                new MatrixView(x, strip.Rows, Lanes)[row.., ..strip.Columns].CopyTo(strip[row.., ..]);
            }
        }

        /// <summary>The transposed solve is the same one, with both matrices read from their ends.</summary>
        [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
        private void Substitute<TVector>(double* x)
            where TVector : unmanaged, ISimd<TVector>
        {
            int size = l.Rows, start = transposed ? size - 1 : 0;
            (nint down, nint across, nint next) = transposed ? (-l.ColumnStride, -l.RowStride, -Lanes) : (l.RowStride, l.ColumnStride, Lanes);
            for (int done = 0; done < size; done += Group)
            {
                // Past the end, the last row is summed again and not stored.
                int count = Math.Min(Group, size - done);
                nint second = Math.Min(1, count - 1) * down, third = Math.Min(2, count - 1) * down, fourth = (count - 1) * down;
                for (int lane = 0; lane < Lanes; lane += TVector.Count)
                {
                    double* entry = l.At(start, start) + (done * down), row = x + (start * Lanes) + lane;
                    TVector a = TVector.Zero, b = a, c = a, d = a;
                    for (int k = 0; k < done; k++, entry += across, row += next)
                    {
                        var solved = TVector.Load(in *row, 0);
                        TVector.AddProduct(ref a, TVector.Broadcast(*entry), solved);
                        TVector.AddProduct(ref b, TVector.Broadcast(entry[second]), solved);
                        TVector.AddProduct(ref c, TVector.Broadcast(entry[third]), solved);
                        TVector.AddProduct(ref d, TVector.Broadcast(entry[fourth]), solved);
                    }

                    for (int left = count - 1; left >= 0; left--, entry += down + across, row += next)
                    {
                        TVector solved = (TVector.Load(in *row, 0) - a) * TVector.Broadcast(1 / *entry);
                        solved.Store(ref *row, 0);
                        a = left > 0 ? TVector.MultiplyAdd(TVector.Broadcast(entry[down]), solved, b) : a;
                        b = left > 1 ? TVector.MultiplyAdd(TVector.Broadcast(entry[2 * down]), solved, c) : b;
                        c = left > 2 ? TVector.MultiplyAdd(TVector.Broadcast(entry[3 * down]), solved, d) : c;
                    }
                }
            }
        }
    }
}
