using System.Runtime.CompilerServices;

namespace Sld.Kernels;

/// <summary>A row-major array of shape Outer × Size × Inner, seen as vectors along its middle axis and cut into panels.</summary>
internal readonly record struct AxisLayout(int Outer, int Size, int Inner)
{
    public long Length => (long)Outer * Size * Inner;

    public int PanelCount => SpansOuter ? (int)((((long)Outer * Inner) + Panel.MaxLanes - 1) / Panel.MaxLanes) : Outer * PanelsPerOuter;

    /// <summary>Along the last axis of a vector or a block, a panel is filled from neighbouring outer positions.</summary>
    private bool SpansOuter => Inner is 1 or Block.Width;

    private int PanelsPerOuter => (Inner + Panel.MaxLanes - 1) / Panel.MaxLanes;

    public Panel this[int index]
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get
        {
            if (SpansOuter)
            {
                int first = index * Panel.MaxLanes;
                return new(first * Size, Inner, Inner == 1 ? Size : 1, Block.Width * Size, Math.Min(Panel.MaxLanes, (Outer * Inner) - first));
            }

            (int outer, int column) = Math.DivRem(index, PanelsPerOuter);
            column *= Panel.MaxLanes;
            return new((outer * Size * Inner) + column, Inner, 1, Block.Width, Math.Min(Panel.MaxLanes, Inner - column));
        }
    }
}

/// <summary>
/// Up to sixteen vectors in a larger array, in two groups of <see cref="Block.Width"/>. A product copies them into rows of 1, 8 or 16
/// numbers first, so that its inner loop sees one layout and its result can overwrite its input.
/// </summary>
internal readonly unsafe record struct Panel(int Offset, int RowStride, int LaneStride, int GroupStride, int LaneCount)
{
    public const int MaxLanes = 2 * Block.Width;

    /// <summary>The narrowest packed row that holds the lanes.</summary>
    public int PackedWidth => LaneCount == 1 ? 1 : LaneCount <= Block.Width ? Block.Width : MaxLanes;

    /// <summary>Whether each row is two whole groups of adjacent lanes, which a product can read and write where they are.</summary>
    public bool IsFull => LaneCount == MaxLanes && LaneStride == 1;

    /// <summary>A panel of packed rows.</summary>
    public static Panel Packed(int width) => new(0, width, 1, Block.Width, width);

    /// <summary>Copies rows out of the array. Lanes that the panel lacks become zero.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Pack<TVector, TReal>(TReal* array, int firstRow, int rows, TReal* packed, int packedWidth)
        where TVector : unmanaged, ISimd<TVector>
        where TReal : unmanaged
    {
        if (IsFull)
        {
            CopyFull<TVector, TReal>(Group(array, firstRow, 0), RowStride, GroupStride, packed, packedWidth, Block.Width, rows);
            return;
        }

        if (LaneCount < packedWidth)
        {
            new Span<TReal>(packed, rows * packedWidth).Clear();
        }

        for (int first = 0; first < LaneCount; first += Block.Width)
        {
            Copy<TVector, TReal>(
                Group(array, firstRow, first), RowStride, LaneStride, packed + first, packedWidth, 1, rows, Math.Min(Block.Width, LaneCount - first));
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Unpack<TVector, TReal>(TReal* packed, int packedWidth, TReal* array, int firstRow, int rows)
        where TVector : unmanaged, ISimd<TVector>
        where TReal : unmanaged
    {
        if (IsFull)
        {
            CopyFull<TVector, TReal>(packed, packedWidth, Block.Width, Group(array, firstRow, 0), RowStride, GroupStride, rows);
            return;
        }

        for (int first = 0; first < LaneCount; first += Block.Width)
        {
            Copy<TVector, TReal>(
                packed + first, packedWidth, 1, Group(array, firstRow, first), RowStride, LaneStride, rows, Math.Min(Block.Width, LaneCount - first));
        }
    }

    /// <summary>Where a row of the group that starts at <paramref name="firstLane"/> is.</summary>
    public TReal* Group<TReal>(TReal* array, int row, int firstLane)
        where TReal : unmanaged => array + Offset + ((nint)row * RowStride) + (firstLane == 0 ? 0 : GroupStride);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void CopyFull<TVector, TReal>(TReal* from, nint fromRow, nint fromGroup, TReal* to, nint toRow, nint toGroup, int rows)
        where TVector : unmanaged, ISimd<TVector>
        where TReal : unmanaged
    {
        for (; rows > 0; rows--, from += fromRow, to += toRow)
        {
            LaneMoves.CopyRow<TVector, TReal>(from, to);
            LaneMoves.CopyRow<TVector, TReal>(from + fromGroup, to + toGroup);
        }
    }

    [SkipLocalsInit]
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void Copy<TVector, TReal>(TReal* from, nint fromRow, nint fromLane, TReal* to, nint toRow, nint toLane, int rows, int lanes)
        where TVector : unmanaged, ISimd<TVector>
        where TReal : unmanaged
    {
        if (lanes == 1 && fromRow == 1 && toRow == 1)
        {
            new ReadOnlySpan<TReal>(from, rows).CopyTo(new(to, rows));
            return;
        }

        if (lanes == Block.Width && fromLane == 1 && toLane == 1)
        {
            for (; rows > 0; rows--, from += fromRow, to += toRow)
            {
                LaneMoves.CopyRow<TVector, TReal>(from, to);
            }
        }
        else if (lanes == Block.Width && typeof(TReal) == typeof(double))
        {
            // One side has its lanes adjacent and the other its rows.
            int* offsets = stackalloc int[Block.Width];
            for (int k = 0; k < Block.Width; k++)
            {
                offsets[k] = k * (int)(fromLane == 1 ? fromRow : fromLane);
            }

            for (; rows >= Block.Width; rows -= Block.Width, from += Block.Width * fromRow, to += Block.Width * toRow)
            {
                LaneMoves.Transpose<TVector>((double*)from, offsets, (double*)to, fromLane == 1 ? toLane : toRow);
            }
        }

        for (; rows > 0; rows--, from += fromRow, to += toRow)
        {
            for (nint lane = 0; lane < lanes; lane++)
            {
                to[lane * toLane] = from[lane * fromLane];
            }
        }
    }
}
