using System.Runtime.CompilerServices;

namespace Sld.Kernels;

/// <summary>A rectangle of a pinned row-major matrix, or of its transpose. Slices are checked; entries are not.</summary>
internal readonly unsafe struct MatrixView
{
    /// <summary>The caller keeps the memory pinned for as long as the view is used.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public MatrixView(double* origin, int rows, int columns)
        : this(origin, rows, columns, columns, 1)
    {
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private MatrixView(double* origin, int rows, int columns, nint rowStride, nint columnStride)
    {
        Origin = origin;
        (Rows, Columns, RowStride, ColumnStride) = (rows, columns, rowStride, columnStride);
    }

    public double* Origin { get; }

    public int Rows { get; }

    public int Columns { get; }

    public nint RowStride { get; }

    public nint ColumnStride { get; }

    public MatrixView Transposed => new(Origin, Columns, Rows, ColumnStride, RowStride);

    public ref double this[int row, int column] => ref *At(row, column);

    public MatrixView this[Range rows, Range columns]
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get
        {
            (int row, int rowCount) = rows.GetOffsetAndLength(Rows);
            (int column, int columnCount) = columns.GetOffsetAndLength(Columns);
            return new(At(row, column), rowCount, columnCount, RowStride, ColumnStride);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double* At(int row, int column) => Origin + (row * RowStride) + (column * ColumnStride);

    /// <summary>Copies to a view of the same shape that shares no entry with this one.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void CopyTo(MatrixView target)
    {
        // Narrow bands keep both sides in the cache when one of them is transposed.
        const int Band = 16;
        for (int first = 0; first < Columns; first += Band)
        {
            for (int row = 0, end = Math.Min(first + Band, Columns); row < Rows; row++)
            {
                for (int column = first; column < end; column++)
                {
                    *target.At(row, column) = *At(row, column);
                }
            }
        }
    }
}
