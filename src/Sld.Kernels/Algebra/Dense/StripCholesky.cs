using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace Sld.Kernels;

/// <summary>
/// The Cholesky factor of one matrix of up to a thousand rows or so, on one thread. The lower triangle is held in strips of eight rows,
/// each a block with a row per column of the matrix. A strip stays in the first-level cache while it is solved against those above it,
/// and nothing is packed on the way. The memory is reused from one matrix to the next.
/// </summary>
internal sealed unsafe class StripCholesky(ComputeOptions compute)
{
    /// <summary>The columns that are finished together.</summary>
    private const int Group = 4;

    private readonly AlignedBuffer lower = new(), squares = new(), spare = new();
    private int size, capacity;

    /// <summary>The strips that hold the matrix and at least one more row.</summary>
    public int Strips => (size / Block.Width) + 1;

    /// <summary>The strips, one after another. Each runs to the last column of its diagonal square.</summary>
    public Span<double> Entries => lower.Take(At(Strips * Block.Width, 0));

    /// <summary>Where an entry lies among <see cref="Entries"/>.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static int At(int row, int column)
    {
        (uint strip, uint lane) = Math.DivRem((uint)row, Block.Width);
        return (((int)(strip * (strip + 1) / 2 * Block.Width) + column) * Block.Width) + (int)lane;
    }

    /// <summary>Makes room for a matrix, whose <see cref="Entries"/> the caller then fills.</summary>
    public void Resize(int rows)
    {
        size = rows;
        if (Strips > capacity)
        {
            // With room to spare, since sizes vary a little from one matrix to the next.
            capacity = Strips + (Strips / 8);
            lower.Take(At(capacity * Block.Width, 0));
        }
    }

    /// <summary>
    /// Factors the matrix as L L′, and replaces each later row of the last strip by L⁻¹ times it. Returns false if a pivot is not
    /// positive to working precision.
    /// </summary>
    public bool Factor() => Factor([]);

    /// <summary>Does the same for the lower triangle of a row-major matrix, which it leaves as it is.</summary>
    public bool Factor(ReadOnlySpan<double> matrix)
    {
        Guard.Length(matrix, matrix.IsEmpty ? 0 : (long)size * size);
        return compute.VectorWidth switch
        {
            VectorWidth.Bits512 => Factor<Simd512>(matrix),
            VectorWidth.Bits256 => Factor<Simd256>(matrix),
            VectorWidth.Bits128 => Factor<Simd128>(matrix),
            _ => Factor<Simd64>(matrix),
        };
    }

    /// <summary>Replaces each row x of a row-major matrix by L⁻¹x.</summary>
    public void SolveRows(Span<double> rows) => compute.For(1, new RowSolve { Owner = this, Rows = rows });

    /// <summary>
    /// Writes A⁻¹ times the row that followed the matrix, and then zeros to the end of a strip. Every entry must have been filled,
    /// those above the diagonal too.
    /// </summary>
    public void SolveNextRow(Span<double> solution) => compute.For(1, new NextRowSolve { Owner = this, Solution = solution });

    /// <summary>Takes what the finished columns of a strip contribute out of its next four.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void Subtract<TVector>(ref double pivotRows, ref double strip, int finished)
        where TVector : unmanaged, ISimd<TVector>
    {
        // Two vectors at a time make eight independent sums. The widest vector is taken twice.
        const int Width = Block.Width;
        nint end = finished * Width, second = TVector.Count % Width;
        for (int lane = 0; lane < Width; lane += 2 * TVector.Count)
        {
            ref double x = ref Unsafe.Add(ref strip, lane), y = ref Unsafe.Add(ref x, second);
            TVector x0 = default, x1 = default, x2 = default, x3 = default, y0 = default, y1 = default, y2 = default, y3 = default;
            for (nint k = 0; k < end; k += Width)
            {
                ref double pivots = ref Unsafe.Add(ref pivotRows, k);
                TVector ofX = TVector.Load(in x, k), ofY = TVector.Load(in y, k);
                AddTwice(ref x0, ref y0, pivots, ofX, ofY);
                AddTwice(ref x1, ref y1, Unsafe.Add(ref pivots, 1), ofX, ofY);
                AddTwice(ref x2, ref y2, Unsafe.Add(ref pivots, 2), ofX, ofY);
                AddTwice(ref x3, ref y3, Unsafe.Add(ref pivots, 3), ofX, ofY);
            }

            SubtractTwice(ref x, ref y, end, x0, y0);
            SubtractTwice(ref x, ref y, end + Width, x1, y1);
            SubtractTwice(ref x, ref y, end + (2 * Width), x2, y2);
            SubtractTwice(ref x, ref y, end + (3 * Width), x3, y3);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void AddTwice<TVector>(ref TVector first, ref TVector second, double factor, TVector x, TVector y)
        where TVector : unmanaged, ISimd<TVector>
    {
        var scale = TVector.Broadcast(factor);
        TVector.AddProduct(ref first, scale, x);
        TVector.AddProduct(ref second, scale, y);
    }

    /// <summary>Both are read before either is written.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void SubtractTwice<TVector>(ref double x, ref double y, nint at, TVector fromX, TVector fromY)
        where TVector : unmanaged, ISimd<TVector>
    {
        TVector first = TVector.Load(in x, at) - fromX, second = TVector.Load(in y, at) - fromY;
        first.Store(ref x, at);
        second.Store(ref y, at);
    }

    /// <summary>Writes the row-major factor of a group's diagonal square, with reciprocals on its diagonal, and zeros for columns that have no floor.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static bool FactorSquare(ReadOnlySpan<double> corner, ReadOnlySpan<double> floors, Span<double> square)
    {
        square.Clear();
        for (int row = 0; row < floors.Length; row++)
        {
            for (int column = 0; column <= row; column++)
            {
                double entry = corner[(column * Block.Width) + row];
                for (int k = 0; k < column; k++)
                {
                    entry -= square[(row * Group) + k] * square[(column * Group) + k];
                }

                if (column == row && !(entry > floors[row] && double.IsFinite(entry)))
                {
                    return false;
                }

                square[(row * Group) + column] = column == row ? 1 / Math.Sqrt(entry) : entry * square[column * (Group + 1)];
            }
        }

        return true;
    }

    /// <summary>Finishes four columns of a strip.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Substitute<TVector>(ReadOnlySpan<double> square, ref double columns)
        where TVector : unmanaged, ISimd<TVector>
    {
        for (int lane = 0; lane < Block.Width; lane += TVector.Count)
        {
            TVector a = TVector.Load(in columns, lane), b = TVector.Load(in columns, Block.Width + lane);
            TVector c = TVector.Load(in columns, (2 * Block.Width) + lane), d = TVector.Load(in columns, (3 * Block.Width) + lane);
            a *= TVector.Broadcast(square[0]);
            b = (b - (a * TVector.Broadcast(square[4]))) * TVector.Broadcast(square[5]);
            c = (c - (a * TVector.Broadcast(square[8])) - (b * TVector.Broadcast(square[9]))) * TVector.Broadcast(square[10]);
            d -= (a * TVector.Broadcast(square[12])) + (b * TVector.Broadcast(square[13])) + (c * TVector.Broadcast(square[14]));
            a.Store(ref columns, lane);
            b.Store(ref columns, Block.Width + lane);
            c.Store(ref columns, (2 * Block.Width) + lane);
            (d * TVector.Broadcast(square[15])).Store(ref columns, (3 * Block.Width) + lane);
        }
    }

    /// <summary>Copies some columns of up to eight rows of a row-major matrix into a strip.</summary>
    private void Pack<TVector>(ReadOnlySpan<double> rows, int columns, Span<double> strip)
        where TVector : unmanaged, ISimd<TVector>
    {
        fixed (double* source = rows, target = strip[..(columns * Block.Width)])
        {
            Panels.Pack<TVector>(new MatrixView(source, Math.Min(rows.Length / size, Block.Width), size)[.., ..columns].Transposed, Block.Width, target);
        }
    }

    /// <summary>The factor of a group's diagonal square.</summary>
    private Span<double> Square(int firstColumn) => squares.Take(Strips * Block.Width * Group).Slice(firstColumn * Group, Group * Group);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private bool Factor<TVector>(ReadOnlySpan<double> source)
        where TVector : unmanaged, ISimd<TVector>
    {
        Span<double> entries = Entries, floors = stackalloc double[Group];
        for (int top = 0; top < size + (source.IsEmpty ? 1 : 0); top += Block.Width)
        {
            Span<double> strip = entries[At(top, 0)..];
            int end = Math.Min(top + Block.Width, size);
            if (!source.IsEmpty)
            {
                Pack<TVector>(source[(top * size)..], end, strip);
            }

            Solve<TVector>(strip, top);
            for (int first = top; first < end; first += Group)
            {
                int count = Math.Min(Group, end - first);
                for (int j = 0; j < count; j++)
                {
                    floors[j] = Cholesky.LeastPivotShare * entries[At(first + j, first + j)];
                }

                Subtract<TVector>(ref entries[At(first, 0)], ref strip[0], first);
                if (!FactorSquare(entries[At(first, first)..], floors[..count], Square(first)))
                {
                    return false;
                }

                Substitute<TVector>(Square(first), ref strip[first * Block.Width]);
            }
        }

        return true;
    }

    /// <summary>Forward substitution in a strip, by the first rows of L. It touches the columns up to the end of a group.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Solve<TVector>(Span<double> strip, int rows)
        where TVector : unmanaged, ISimd<TVector>
    {
        Span<double> entries = Entries, allSquares = squares.Take(Strips * Block.Width * Group);
        for (int first = 0; first < rows; first += Group)
        {
            ref double columns = ref strip.Slice(first * Block.Width, Group * Block.Width)[0];
            Subtract<TVector>(ref entries[At(first, 0)], ref strip[0], first);
            Substitute<TVector>(allSquares.Slice(first * Group, Group * Group), ref columns);
        }
    }

    private ref struct RowSolve : IParallelLoop
    {
        public StripCholesky Owner;
        public Span<double> Rows;

        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        public readonly void Run<TVector>(int task, int worker)
            where TVector : unmanaged, ISimd<TVector>
        {
            int size = Owner.size;
            Span<double> strip = Owner.spare.Take(Owner.Strips * Block.Width * Block.Width);
            for (int start = 0; start < Rows.Length; start += Block.Width * size)
            {
                Owner.Pack<TVector>(Rows[start..], size, strip);
                Owner.Solve<TVector>(strip, size);
                for (int lane = 0; lane < Block.Width && start + (lane * size) < Rows.Length; lane++)
                {
                    Block.GetLane(strip[..(size * Block.Width)], lane, Rows.Slice(start + (lane * size), size));
                }
            }
        }
    }

    private ref struct NextRowSolve : IParallelLoop
    {
        public StripCholesky Owner;
        public Span<double> Solution;

        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        public readonly void Run<TVector>(int task, int worker)
            where TVector : unmanaged, ISimd<TVector>
        {
            (int size, int strips) = (Owner.size, Owner.Strips);
            Span<double> factor = Owner.Entries;
            Guard.Length(Solution, strips * Block.Width);
            Solution.Clear();
            ref double entries = ref MemoryMarshal.GetReference(factor), solved = ref MemoryMarshal.GetReference(Solution);
            for (int column = size - 1; column >= 0; column--)
            {
                // The strip whose entry was just written comes last, so that the others need not wait for it.
                TVector sum = TVector.Zero;
                for (int top = (strips - 1) * Block.Width; top + Block.Width > column; top -= Block.Width)
                {
                    nint at = At(top, column);
                    for (int lane = 0; lane < Block.Width; lane += TVector.Count)
                    {
                        TVector.AddProduct(ref sum, TVector.Load(in entries, at + lane), TVector.Load(in solved, top + lane));
                    }
                }

                Solution[column] = (factor[At(size, column)] - TVector.Sum(sum)) / factor[At(column, column)];
            }
        }
    }
}
