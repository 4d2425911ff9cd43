using System.Numerics.Tensors;

namespace Sld.Kernels;

/// <summary>A Kronecker factor with no structure but symmetry.</summary>
internal sealed unsafe class SymmetricMatrix(int size) : AxisMatrix(size)
{
    private readonly TiledMatrix tiles = new(size);

    public override double Cost => ToeplitzCosts.General(Size);

    public override int MaxParts => Math.Max(TiledMatrix.Tiles(Size) / 8, 1);

    public override double this[int row, int column] => tiles[row, column];

    public void SetRow(int row, Span<double> entries)
    {
        Guard.Length(entries, Size);
        Flush(entries, TensorPrimitives.MaxMagnitude(entries));
        for (int column = 0; column < Size; column++)
        {
            tiles[row, column] = entries[column];
        }
    }

    public override long ScratchLength(int lanes) => ((2L * Size) + TiledMatrix.TileRows) * Panel.MaxLanes;

    protected override void MultiplyPanel<TVector>(Panel panel, (int Index, int Count) part, double* x, double* y, double* scratch)
    {
        const int Row = Panel.MaxLanes;
        double* product = scratch + (Size * Row);
        panel.Pack<TVector>(x, 0, Size, scratch, Row);
        (int first, int end) = ParallelLoops.Range(TiledMatrix.Tiles(Size), part.Index, part.Count);
        for (int tile = first; tile < end; tile++)
        {
            tiles.MultiplyTile<TVector>(tile, 0, Size, scratch, Row, product + ((tile - first) * TiledMatrix.TileRows * Row));
        }

        int firstRow = first * TiledMatrix.TileRows;
        panel.Unpack<TVector>(product, Row, y, firstRow, Math.Min(end * TiledMatrix.TileRows, Size) - firstRow);
    }
}
