using System.Numerics.Tensors;
using System.Runtime.CompilerServices;

namespace Sld.Kernels;

/// <summary>A Kronecker factor with no structure but symmetry. Each tile of rows skips the zeros at its two ends.</summary>
internal sealed unsafe class SymmetricMatrix(int size) : AxisMatrix(size)
{
    private readonly TiledMatrix tiles = new(size);
    private readonly (int First, int End)[] columns = new (int, int)[TiledMatrix.Tiles(size)];
    private double largest;

    public override double Scale => largest;

    public override double Cost => ToeplitzCosts.General(Size);

    public override int MaxParts => Math.Max(TiledMatrix.Tiles(Size) / 8, 1);

    public override double this[int row, int column] => tiles[row, column];

    /// <summary>Rows are set in order.</summary>
    public void SetRow(int row, Span<double> entries)
    {
        Guard.Length(entries, Size);
        double scale = Math.Abs(TensorPrimitives.MaxMagnitude(entries));
        largest = row == 0 ? scale : Math.Max(largest, scale);
        Flush(entries, scale);
        tiles.SetRow(row, entries);
        ref (int First, int End) tile = ref columns[row / TiledMatrix.TileRows];
        (int first, int end) = (Math.Max(entries.IndexOfAnyExcept(0), 0), entries.LastIndexOfAnyExcept(0) + 1);
        tile = row % TiledMatrix.TileRows == 0 ? (first, end) : (Math.Min(first, tile.First), Math.Max(end, tile.End));
    }

    public override long ScratchLength(int lanes) => ((2L * Size) + TiledMatrix.TileRows) * Panel.MaxLanes;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    protected internal override void MultiplyPanel<TVector, TReal>(Panel panel, (int Index, int Count) part, TReal* x, TReal* y, TReal* scratch)
    {
        const int Row = Panel.MaxLanes;
        TReal* product = scratch + (Size * Row);
        bool isPacked = panel is { IsFull: true, GroupStride: Block.Width };
        if (!isPacked)
        {
            panel.Pack<TVector, TReal>(x, 0, Size, scratch, Row);
        }

        TReal* rows = isPacked ? panel.Group(x, 0, 0) : scratch;
        int step = isPacked ? panel.RowStride : Row;
        (int first, int end) = ParallelLoops.Range(TiledMatrix.Tiles(Size), part.Index, part.Count);
        for (int tile = first; tile < end; tile++)
        {
            tiles.MultiplyTile<TVector, TReal>(
                tile, columns[tile].First, columns[tile].End, rows, step, product + ((tile - first) * TiledMatrix.TileRows * Row));
        }

        int firstRow = first * TiledMatrix.TileRows;
        panel.Unpack<TVector, TReal>(product, Row, y, firstRow, Math.Min(end * TiledMatrix.TileRows, Size) - firstRow);
    }
}
