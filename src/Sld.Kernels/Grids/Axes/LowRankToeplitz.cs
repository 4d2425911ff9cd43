using System.Runtime.CompilerServices;

namespace Sld.Kernels;

/// <summary>
/// A symmetric Toeplitz matrix as L L′ with few columns, exact to rounding. A smooth kernel on a fine axis has such a form.
/// Between L′ and L the grid is smaller, and so is the work of every other factor.
/// </summary>
internal sealed unsafe class LowRankToeplitz(int size)
{
    private const int Row = Panel.MaxLanes;
    private readonly int half = Folding.Half(size);
    private readonly PivotedHalf even = new(size, Folding.Even), odd = new(size, Folding.Odd);
    private readonly AlignedBuffer work = new();

    public int Rank => even.Rank + odd.Rank;

    public long ScratchLength => 4L * HalfLength;

    /// <summary>The packed rows of one half, with room for its last tile.</summary>
    private int HalfLength => (half + TiledMatrix.TileRows) * Row;

    public bool TryFactor(ReadOnlySpan<double> column, int mostRank) =>
        column[0] > 0 && even.TryFactor(column, (mostRank + 1) / 2, work.Take(half * half)) && odd.TryFactor(column, mostRank - even.Rank, work.Take(half * half));

    /// <summary>Multiplies along an axis by L′, and returns the part of <paramref name="y"/> that it wrote.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public Span<double> Compress<TVector>(AxisLayout layout, ReadOnlySpan<double> x, Span<double> y, Span<double> scratch)
        where TVector : unmanaged, ISimd<TVector>
    {
        AxisLayout small = layout with { Size = Rank };
        ArgumentOutOfRangeException.ThrowIfNotEqual(layout.Size, size);
        Guard.Length(x, layout.Length);
        fixed (double* input = x, output = y[..(int)small.Length], memory = scratch[..(int)ScratchLength])
        {
            for (int index = 0; index < layout.PanelCount; index++)
            {
                double* sums = memory, differences = sums + HalfLength, packed = differences + HalfLength;
                Fold<TVector>(layout[index], input, packed, sums, differences);
                even.Compress<TVector>(sums, packed);
                odd.Compress<TVector>(differences, packed + (even.Rank * Row));
                small[index].Unpack<TVector>(packed, Row, output, 0, Rank);
            }
        }

        return y[..(int)small.Length];
    }

    /// <summary>Multiplies along an axis by L, and returns the part of <paramref name="y"/> that it wrote.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public Span<double> Expand<TVector>(AxisLayout layout, ReadOnlySpan<double> x, Span<double> y, Span<double> scratch)
        where TVector : unmanaged, ISimd<TVector>
    {
        AxisLayout small = layout with { Size = Rank };
        ArgumentOutOfRangeException.ThrowIfNotEqual(layout.Size, size);
        Guard.Length(x, small.Length);
        fixed (double* input = x, output = y[..(int)layout.Length], memory = scratch[..(int)ScratchLength])
        {
            for (int index = 0; index < layout.PanelCount; index++)
            {
                double* evens = memory, odds = evens + HalfLength, packed = odds + HalfLength;
                small[index].Pack<TVector>(input, 0, Rank, packed, Row);
                even.Expand<TVector>(packed, evens);
                odd.Expand<TVector>(packed + (even.Rank * Row), odds);
                Unfold<TVector>(layout[index], evens, odds, packed, output);
            }
        }

        return y[..(int)layout.Length];
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Fold<TVector>(Panel panel, double* x, double* packed, double* sums, double* differences)
        where TVector : unmanaged, ISimd<TVector>
    {
        if (!panel.IsFull)
        {
            panel.Pack<TVector>(x, 0, size, packed, Row);
            panel = Panel.Packed(Row);
            x = packed;
        }

        double* top = panel.Group(x, 0, 0), bottom = panel.Group(x, size - 1, 0);
        int[] evenPlaces = even.Places, oddPlaces = odd.Places;
        for (int row = 0; row < evenPlaces.Length; row++, top += panel.RowStride, bottom -= panel.RowStride)
        {
            Folding.Butterfly<TVector>(top, bottom, panel.GroupStride, sums + (evenPlaces[row] * Row), differences + (oddPlaces[row] * Row), Block.Width);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Unfold<TVector>(Panel panel, double* evens, double* odds, double* packed, double* y)
        where TVector : unmanaged, ISimd<TVector>
    {
        Panel seen = panel.IsFull ? panel : Panel.Packed(Row);
        double* top = seen.Group(panel.IsFull ? y : packed, 0, 0), bottom = top + ((nint)(size - 1) * seen.RowStride);
        int[] evenPlaces = even.Places, oddPlaces = odd.Places;
        for (int row = 0; row < evenPlaces.Length; row++, top += seen.RowStride, bottom -= seen.RowStride)
        {
            Folding.Butterfly<TVector>(evens + (evenPlaces[row] * Row), odds + (oddPlaces[row] * Row), Block.Width, top, bottom, seen.GroupStride);
        }

        if (!panel.IsFull)
        {
            panel.Unpack<TVector>(packed, Row, y, 0, size);
        }
    }
}
