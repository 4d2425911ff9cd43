using System.Runtime.CompilerServices;

namespace Sld.Kernels;

/// <summary>
/// C −= A B on one thread, for the many small products of a sparse factorization. The rows and columns of C may be scattered.
/// A few rows of the product at a time are formed in whole register tiles, in a strip that stays in the first-level cache, and then subtracted.
/// </summary>
internal static unsafe class PanelProduct
{
    /// <summary>The most rows and columns of a product. A packed square of this side fits the second-level cache.</summary>
    public const int Side = 8 * RegisterTile.Columns;

    /// <summary>A product may read this many doubles past the end of B, and discards what they give.</summary>
    public const int Overrun = 2 * Block.Width;

    /// <summary>The doubles of scratch memory that a product needs.</summary>
    public const int ScratchLength = (2 * Side * Side) + (RegisterTile.Rows * StripStride);

    /// <summary>The diagonal to pass when every entry is wanted.</summary>
    public const int Whole = -Side;

    private const int StripStride = Side + Overrun;
    private const int UnpackedRows = 4;

    /// <summary>The number of slices, none longer than <see cref="Side"/>, that a length is cut into.</summary>
    public static int Slices(int length) => (length + Side - 1) / Side;

    /// <summary>One of those slices. They are about equal, and all but the last are whole register tiles.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static (int Start, int End) Slice(int length, int slice)
    {
        if (length <= Side)
        {
            return (0, length);
        }

        (int start, int end) = ParallelLoops.Range((length + RegisterTile.Columns - 1) / RegisterTile.Columns, slice, Slices(length));
        return (start * RegisterTile.Columns, Math.Min(end * RegisterTile.Columns, length));
    }

    /// <summary>Subtracts A B from a row-major C. Row i is changed only from column i + <paramref name="diagonal"/> on.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Subtract<TVector>(in MatrixView a, in MatrixView b, in MatrixView c, double* scratch, int diagonal = Whole)
        where TVector : unmanaged, ISimd<TVector> => Subtract<TVector>(a, b, new Target(c.Origin, c.RowStride, null, null), scratch, diagonal);

    /// <inheritdoc cref="Subtract{TVector}(in MatrixView, in MatrixView, in MatrixView, double*, int)"/>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void Subtract<TVector>(in MatrixView a, in MatrixView b, in Target c, double* scratch, int diagonal = Whole)
        where TVector : unmanaged, ISimd<TVector>
    {
        int depth = a.Columns;
        if (depth > Side)
        {
            for (int slab = 0; slab < Slices(depth); slab++)
            {
                (int start, int end) = Slice(depth, slab);
                Subtract<TVector>(a[.., start..end], b[start..end, ..], c, scratch, diagonal);
            }
        }
        else if (a.Rows >= 3 * RegisterTile.Rows && b.Columns >= 2 * RegisterTile.Columns && depth >= 32)
        {
            SubtractPacked<TVector>(a, b, c, scratch, diagonal);
        }
        else if (b.ColumnStride == 1)
        {
            SubtractUnpacked<TVector>(a, b, c, scratch, diagonal);
        }
        else
        {
            var copy = new MatrixView(scratch + (RegisterTile.Rows * StripStride), depth, (int)Block.WholeRows(b.Columns));
            Panels.Pack<TVector>(b, copy.Columns, copy.Origin);
            SubtractUnpacked<TVector>(a, copy[.., ..b.Columns], c, scratch, diagonal);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void SubtractPacked<TVector>(in MatrixView a, in MatrixView b, in Target c, double* strip, int diagonal)
        where TVector : unmanaged, ISimd<TVector>
    {
        const int Rows = RegisterTile.Rows, Columns = RegisterTile.Columns;
        int depth = a.Columns;
        double* left = strip + (Rows * StripStride), right = left + (Side * Side);
        Panels.Pack<TVector>(a.Transposed, Rows, left);
        Panels.Pack<TVector>(b, Columns, right);
        for (int row = 0; row < a.Rows; row += Rows)
        {
            for (int column = Math.Max(0, row + diagonal) / Columns * Columns; column < b.Columns; column += Columns)
            {
                RegisterTile.Multiply<TVector>(depth, left + (row * depth), right + (column * depth), 1, 0, strip + column, StripStride);
            }

            SubtractStrip<TVector>(strip, row, Math.Min(row + Rows, a.Rows), b.Columns, c, diagonal);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void SubtractUnpacked<TVector>(in MatrixView a, in MatrixView b, in Target c, double* strip, int diagonal)
        where TVector : unmanaged, ISimd<TVector>
    {
        for (int row = 0; row < a.Rows; row += UnpackedRows)
        {
            MultiplyStrip<TVector>(a, row, b, Math.Max(0, row + diagonal), strip);
            SubtractStrip<TVector>(strip, row, Math.Min(row + UnpackedRows, a.Rows), b.Columns, c, diagonal);
        }
    }

    /// <summary>Four rows by two vectors at a time. Past the end of A, its last row is used again.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
    private static void MultiplyStrip<TVector>(in MatrixView a, int row, in MatrixView b, int firstColumn, double* strip)
        where TVector : unmanaged, ISimd<TVector>
    {
        int last = a.Rows - 1 - row;
        nint second = Math.Min(1, last) * a.RowStride, third = Math.Min(2, last) * a.RowStride, fourth = Math.Min(3, last) * a.RowStride;
        nint across = a.ColumnStride, down = b.RowStride;
        for (int column = firstColumn; column < b.Columns; column += 2 * TVector.Count)
        {
            Pair<TVector> c0 = default, c1 = default, c2 = default, c3 = default;
            double* x = a.Origin + (row * a.RowStride), y = b.Origin + column;
            for (int left = a.Columns; left > 0; left--, x += across, y += down)
            {
                TVector y0 = TVector.Load(in *y, 0), y1 = TVector.Load(in *y, TVector.Count);
                c0.Add(*x, y0, y1);
                c1.Add(x[second], y0, y1);
                c2.Add(x[third], y0, y1);
                c3.Add(x[fourth], y0, y1);
            }

            c0.Store(strip + column);
            c1.Store(strip + StripStride + column);
            c2.Store(strip + (2 * StripStride) + column);
            c3.Store(strip + (3 * StripStride) + column);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void SubtractStrip<TVector>(double* strip, int firstRow, int endRow, nint columns, in Target c, int diagonal)
        where TVector : unmanaged, ISimd<TVector>
    {
        int* places = c.Columns;
        for (int row = firstRow; row < endRow; row++, strip += StripStride)
        {
            double* line = c.Origin + ((c.Rows is null ? row : c.Rows[row]) * c.Stride);
            nint column = Math.Max(0, row + diagonal);
            if (places is not null)
            {
                for (; column < columns; column++)
                {
                    line[places[column]] -= strip[column];
                }

                continue;
            }

            for (; column + TVector.Count <= columns; column += TVector.Count)
            {
                (TVector.Load(in *line, column) - TVector.Load(in *strip, column)).Store(ref *line, column);
            }

            for (; column < columns; column++)
            {
                line[column] -= strip[column];
            }
        }
    }

    /// <summary>Entry (i, j) of the product goes to origin[rows[i] × stride + columns[j]]. A null list stands for 0, 1, 2 and so on.</summary>
    public readonly struct Target(double* origin, nint stride, int* rows, int* columns)
    {
        public double* Origin => origin;

        public nint Stride => stride;

        public int* Rows => rows;

        public int* Columns => columns;
    }

    private struct Pair<TVector>
        where TVector : unmanaged, ISimd<TVector>
    {
        private TVector first, second;

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public void Add(double x, TVector y0, TVector y1)
        {
            var scale = TVector.Broadcast(x);
            TVector.AddProduct(ref first, scale, y0);
            TVector.AddProduct(ref second, scale, y1);
        }

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public readonly void Store(double* target)
        {
            first.Store(ref *target, 0);
            second.Store(ref *target, TVector.Count);
        }
    }
}
