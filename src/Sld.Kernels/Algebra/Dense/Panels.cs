using System.Runtime.CompilerServices;

namespace Sld.Kernels;

/// <summary>Repacks a matrix so that a product reads it in one contiguous stream.</summary>
internal static unsafe class Panels
{
    private const int Side = LaneSquare.Side;

    /// <summary>Writes each run of <paramref name="width"/> columns as its own row-major panel, and pads the last with zeros.</summary>
    /// <param name="source">The matrix.</param>
    /// <param name="width">A multiple of eight.</param>
    /// <param name="target">Receives the panels, one after another.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void Pack<TVector>(MatrixView source, int width, double* target)
        where TVector : unmanaged, ISimd<TVector>
    {
        int rows = source.Rows, columns = (source.Columns + width - 1) / width * width;

        // The source is read along its own lines, which is what the prefetcher can follow.
        int band = source.ColumnStride == 1 ? Side : rows;
        for (int first = 0; first < rows; first += band)
        {
            for (int panel = 0, end = Math.Min(first + band, rows); panel < columns; panel += width)
            {
                for (int lane = 0; lane < width; lane += Side)
                {
                    for (int row = first; row < end; row += Side)
                    {
                        double* to = target + ((nint)panel * rows) + ((nint)row * width) + lane;
                        PackTile<TVector>(source, row, panel + lane, to, width);
                    }
                }
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void PackTile<TVector>(in MatrixView source, int row, int column, double* to, nint width)
        where TVector : unmanaged, ISimd<TVector>
    {
        int rows = Math.Min(Side, source.Rows - row), columns = source.Columns - column;
        double* from = source.At(row, column);
        if (columns >= Side && source.ColumnStride == 1)
        {
            for (int i = 0; i < rows; i++, from += source.RowStride, to += width)
            {
                for (int lane = 0; lane < Side; lane += TVector.Count)
                {
                    TVector.Load(in *from, lane).Store(ref *to, lane);
                }
            }
        }
        else if (columns >= Side && rows == Side)
        {
            LaneSquare.Transpose<TVector>(from, source.ColumnStride, to, width);
        }
        else
        {
            for (int i = 0; i < rows; i++, from += source.RowStride, to += width)
            {
                for (int lane = 0; lane < Side; lane++)
                {
                    to[lane] = lane < columns ? from[lane * source.ColumnStride] : 0;
                }
            }
        }
    }
}
