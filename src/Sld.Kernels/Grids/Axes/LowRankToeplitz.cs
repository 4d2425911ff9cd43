using System.Numerics.Tensors;
using System.Runtime.CompilerServices;

namespace Sld.Kernels;

/// <summary>
/// A symmetric Toeplitz matrix as L L′ with few columns, exact to rounding. A smooth kernel on a fine axis has such a form.
/// Between L′ and L the grid is smaller, and so is the work of every other factor.
/// </summary>
internal sealed unsafe class LowRankToeplitz(int size, Precision precision = Precision.Double)
{
    private const int Row = Panel.MaxLanes;

    /// <summary>The share of a derivative that its projection may leave out. Differentiation magnifies what L L′ itself leaves out.</summary>
    private const double ProjectionTolerance = 1e-9;

    private readonly int half = Folding.Half(size);
    private readonly PivotedHalf even = new(size, Folding.Even), odd = new(size, Folding.Odd);
    private readonly AlignedBuffer work = new();

    public int Rank => even.Rank + odd.Rank;

    public long ScratchLength => 4L * HalfLength;

    /// <summary>
    /// The largest entry that a half may leave out, as a share of the diagonal. Together they differ from the matrix by 10⁻¹⁴, the bound
    /// on the rounding of a sum of a hundred doubles, or by the rounding of the diagonal to a float.
    /// </summary>
    private double Tolerance => precision == Precision.Single ? 3e-8 : 5e-15;

    /// <summary>The packed rows of one half, with room for its last tile.</summary>
    private int HalfLength => (half + TiledMatrix.TileRows) * Row;

    public bool TryFactor(ReadOnlySpan<double> column, int mostRank) =>
        column[0] > 0
        && even.TryFactor(column, (mostRank + 1) / 2, Tolerance, work.Take(half * half))
        && odd.TryFactor(column, mostRank - even.Rank, Tolerance, work.Take(half * half));

    /// <summary>
    /// Finds the C for which L C L′ is another symmetric Toeplitz matrix, and fails if there is none. The derivatives of a smooth kernel
    /// are about as smooth as it is, and so lie in the range of its L.
    /// </summary>
    /// <param name="compute">The threads and vectors to use.</param>
    /// <param name="column">The first column of the other matrix.</param>
    /// <param name="core">Receives C, row by row. Its size is <see cref="Rank"/>.</param>
    public bool TryProject(ComputeOptions compute, ReadOnlySpan<double> column, Span<double> core)
    {
        Guard.Length(core, Rank * Rank);
        Span<double> memory = work.Take(3 * half * half);
        double allowed = ProjectionTolerance * Math.Abs(TensorPrimitives.MaxMagnitude(column));

        // Even vectors stay even and odd ones odd, so C has a block for each half.
        core.Clear();
        fixed (double* origin = core)
        {
            MatrixView blocks = new(origin, Rank, Rank);
            double evenError = even.Project(compute, column, blocks[..even.Rank, ..even.Rank], memory);
            double oddError = odd.Project(compute, column, blocks[even.Rank.., even.Rank..], memory);
            return evenError + oddError <= allowed;
        }
    }

    /// <summary>Multiplies along an axis by L′, and returns the part of <paramref name="y"/> that it wrote.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public Span<TReal> Compress<TVector, TReal>(AxisLayout layout, ReadOnlySpan<TReal> x, Span<TReal> y, Span<TReal> scratch)
        where TVector : unmanaged, ISimd<TVector>
        where TReal : unmanaged
    {
        AxisLayout small = layout with { Size = Rank };
        ArgumentOutOfRangeException.ThrowIfNotEqual(layout.Size, size);
        Guard.Length(x, layout.Length);
        fixed (TReal* input = x, output = y[..(int)small.Length], memory = scratch[..(int)ScratchLength])
        {
            for (int index = 0; index < layout.PanelCount; index++)
            {
                TReal* sums = memory, differences = sums + HalfLength, packed = differences + HalfLength;
                Fold<TVector, TReal>(layout[index], input, packed, sums, differences);
                even.Compress<TVector, TReal>(sums, packed);
                odd.Compress<TVector, TReal>(differences, packed + (even.Rank * Row));
                small[index].Unpack<TVector, TReal>(packed, Row, output, 0, Rank);
            }
        }

        return y[..(int)small.Length];
    }

    /// <summary>Multiplies along an axis by L, and returns the part of <paramref name="y"/> that it wrote.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public Span<TReal> Expand<TVector, TReal>(AxisLayout layout, ReadOnlySpan<TReal> x, Span<TReal> y, Span<TReal> scratch)
        where TVector : unmanaged, ISimd<TVector>
        where TReal : unmanaged
    {
        AxisLayout small = layout with { Size = Rank };
        ArgumentOutOfRangeException.ThrowIfNotEqual(layout.Size, size);
        Guard.Length(x, small.Length);
        fixed (TReal* input = x, output = y[..(int)layout.Length], memory = scratch[..(int)ScratchLength])
        {
            for (int index = 0; index < layout.PanelCount; index++)
            {
                TReal* evens = memory, odds = evens + HalfLength, packed = odds + HalfLength;
                small[index].Pack<TVector, TReal>(input, 0, Rank, packed, Row);
                even.Expand<TVector, TReal>(packed, evens);
                odd.Expand<TVector, TReal>(packed + (even.Rank * Row), odds);
                Unfold<TVector, TReal>(layout[index], evens, odds, packed, output);
            }
        }

        return y[..(int)layout.Length];
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Fold<TVector, TReal>(Panel panel, TReal* x, TReal* packed, TReal* sums, TReal* differences)
        where TVector : unmanaged, ISimd<TVector>
        where TReal : unmanaged
    {
        if (!panel.IsFull)
        {
            panel.Pack<TVector, TReal>(x, 0, size, packed, Row);
            panel = Panel.Packed(Row);
            x = packed;
        }

        TReal* top = panel.Group(x, 0, 0), bottom = panel.Group(x, size - 1, 0);
        int[] evenPlaces = even.Places, oddPlaces = odd.Places;
        for (int row = 0; row < evenPlaces.Length; row++, top += panel.RowStride, bottom -= panel.RowStride)
        {
            Folding.Butterfly<TVector, TReal>(
                top, bottom, panel.GroupStride, sums + (evenPlaces[row] * Row), differences + (oddPlaces[row] * Row), Block.Width);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Unfold<TVector, TReal>(Panel panel, TReal* evens, TReal* odds, TReal* packed, TReal* y)
        where TVector : unmanaged, ISimd<TVector>
        where TReal : unmanaged
    {
        Panel seen = panel.IsFull ? panel : Panel.Packed(Row);
        TReal* top = seen.Group(panel.IsFull ? y : packed, 0, 0), bottom = top + ((nint)(size - 1) * seen.RowStride);
        int[] evenPlaces = even.Places, oddPlaces = odd.Places;
        for (int row = 0; row < evenPlaces.Length; row++, top += seen.RowStride, bottom -= seen.RowStride)
        {
            Folding.Butterfly<TVector, TReal>(evens + (evenPlaces[row] * Row), odds + (oddPlaces[row] * Row), Block.Width, top, bottom, seen.GroupStride);
        }

        if (!panel.IsFull)
        {
            panel.Unpack<TVector, TReal>(packed, Row, y, 0, size);
        }
    }
}
