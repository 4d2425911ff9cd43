using System.Runtime.CompilerServices;

namespace Sld.Kernels;

/// <summary>A dense symmetric Toeplitz product at half the cost, by <see cref="Folding"/>.</summary>
internal sealed unsafe class FoldedProduct(int size)
{
    private const int Row = Panel.MaxLanes;
    private const int TileLength = TiledMatrix.TileRows * Row;
    private readonly int half = Folding.Half(size);
    private readonly TiledMatrix even = new(Folding.Half(size)), odd = new(Folding.Half(size));

    public static long ScratchLength(int size) => (2L * size * Row) + (2 * TileLength);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Set(ReadOnlySpan<double> column)
    {
        for (int i = 0; i < half; i++)
        {
            for (int j = 0; j < half; j++)
            {
                even[i, j] = Folding.Entry(column, Folding.Even, i, j) * Folding.Share(size, j);
                odd[i, j] = Folding.Entry(column, Folding.Odd, i, j);
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Multiply<TVector, TReal>(Panel panel, (int Index, int Count) part, TReal* x, TReal* y, TReal* scratch)
        where TVector : unmanaged, ISimd<TVector>
        where TReal : unmanaged
    {
        TReal* evenTile = scratch, oddTile = evenTile + TileLength, folded = oddTile + TileLength, product = folded + (size * Row);
        TReal* lastFolded = folded + ((size - 1) * Row);
        Panel seen = panel.IsFull ? panel : Panel.Packed(Row);
        if (!panel.IsFull)
        {
            panel.Pack<TVector, TReal>(x, 0, size, folded, Row);
        }

        TReal* input = panel.IsFull ? x : folded, output = panel.IsFull ? y : product;
        for (int row = 0; row < half; row++)
        {
            Folding.Butterfly<TVector, TReal>(
                seen.Group(input, row, 0), seen.Group(input, size - 1 - row, 0), seen.GroupStride, folded + (row * Row), lastFolded - (row * Row), Block.Width);
        }

        (int first, int end) = ParallelLoops.Range(TiledMatrix.Tiles(half), part.Index, part.Count);
        for (int tile = first; tile < end; tile++)
        {
            even.MultiplyTile<TVector, TReal>(tile, 0, half, folded, Row, evenTile);
            odd.MultiplyTile<TVector, TReal>(tile, 0, half, lastFolded, -Row, oddTile);
            for (int row = tile * TiledMatrix.TileRows, at = 0; row < half && at < TileLength; row++, at += Row)
            {
                Folding.Butterfly<TVector, TReal>(
                    evenTile + at, oddTile + at, Block.Width, seen.Group(output, row, 0), seen.Group(output, size - 1 - row, 0), seen.GroupStride);
            }
        }

        if (!panel.IsFull)
        {
            int start = first * TiledMatrix.TileRows, count = Math.Min(end * TiledMatrix.TileRows, half) - start, mirror = size - start - count;
            panel.Unpack<TVector, TReal>(product + (start * Row), Row, y, start, count);
            panel.Unpack<TVector, TReal>(product + (mirror * Row), Row, y, mirror, count);
        }
    }
}
