using System.Runtime.CompilerServices;

namespace Sld.Kernels;

/// <summary>
/// The factor W T W′ between the <see cref="Levels"/> of an input. With few levels or a short reach it is written out.
/// Otherwise it is applied in three steps, so T keeps its strategy.
/// </summary>
internal sealed unsafe class LevelMatrix(Levels levels, ToeplitzMatrix onNodes) : AxisMatrix(levels.Weights.Rows)
{
    /// <summary>The cycles per row of the two interpolations.</summary>
    private const double Interpolating = 30;

    /// <summary>Beyond this, writing the matrix out after each change of the parameters would rival the products.</summary>
    private const int MostWrittenLevels = 512;

    private SymmetricMatrix? written;
    private bool isWritten;

    public ToeplitzMatrix OnNodes => onNodes;

    public override double Cost => Math.Min(CostInSteps, CostWritten);

    /// <summary>About how many entries of a row are multiplied, or null if the matrix is not written out.</summary>
    public int? WrittenColumns => isWritten ? TileColumns : null;

    public override int MaxParts => 1;

    public override double Scale => onNodes.Scale;

    public override bool TakesFloats => onNodes.TakesFloats;

    public override double this[int row, int column]
    {
        get
        {
            BandRows weights = levels.Weights;
            double sum = 0;
            for (int a = 0; a < weights.Run(row).Length; a++)
            {
                for (int b = 0; b < weights.Run(column).Length; b++)
                {
                    sum += weights.Run(row)[a] * onNodes[weights.FirstColumn(row) + a, weights.FirstColumn(column) + b] * weights.Run(column)[b];
                }
            }

            return sum;
        }
    }

    private double CostInSteps => Interpolating + (onNodes.Cost * onNodes.Size / Size);

    private double CostWritten => Size > MostWrittenLevels ? double.PositiveInfinity : ToeplitzCosts.General(TileColumns);

    /// <summary>Two levels meet if their stencils come within the reach, and a tile of rows spans that many columns and its own height.</summary>
    private int TileColumns => (int)Math.Min(Size, (2.0 * NodeReach * Size / onNodes.Size) + TiledMatrix.TileRows);

    private int NodeReach => onNodes.Reach + levels.Weights.Run(0).Length;

    /// <summary>Call it after <see cref="ToeplitzMatrix.OnColumnChanged"/>.</summary>
    public void OnNodesChanged() => isWritten = false;

    public override AxisMatrix Prepare()
    {
        if (CostInSteps <= CostWritten)
        {
            onNodes.Prepare();
        }
        else if (!isWritten)
        {
            WriteOut(written ??= new(Size));
            isWritten = true;
        }

        return this;
    }

    public override long ScratchLength(int lanes) =>
        isWritten ? written!.ScratchLength(lanes) : (((long)Size + onNodes.Size) * Panel.MaxLanes) + onNodes.ScratchLength(Panel.MaxLanes);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    protected internal override void MultiplyPanel<TVector, TReal>(Panel panel, (int Index, int Count) part, TReal* x, TReal* y, TReal* scratch)
    {
        if (isWritten)
        {
            written!.MultiplyPanel<TVector, TReal>(panel, part, x, y, scratch);
            return;
        }

        int width = Math.Max(panel.PackedWidth, Block.Width);
        TReal* packed = scratch, nodes = packed + ((nint)Size * width);
        Span<TReal> product = new(nodes, onNodes.Size * width);
        Panel seen = panel.IsFull ? panel : Panel.Packed(width);
        if (!panel.IsFull)
        {
            panel.Pack<TVector, TReal>(x, 0, Size, packed, width);
        }

        for (int lane = 0; lane < width; lane += Block.Width)
        {
            levels.Transposed.Multiply<TVector, TReal>((0, onNodes.Size), seen.Group(panel.IsFull ? x : packed, 0, lane), seen.RowStride, nodes + lane, width);
        }

        onNodes.Multiply<TVector, TReal>(new(1, onNodes.Size, width), product, product, new(nodes + product.Length, (int)onNodes.ScratchLength(width)));
        for (int lane = 0; lane < width; lane += Block.Width)
        {
            levels.Weights.Multiply<TVector, TReal>((0, Size), nodes + lane, width, seen.Group(panel.IsFull ? y : packed, 0, lane), seen.RowStride);
        }

        if (!panel.IsFull)
        {
            panel.Unpack<TVector, TReal>(packed, width, y, 0, Size);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void WriteOut(SymmetricMatrix matrix)
    {
        Span<double> entries = stackalloc double[Size];
        (BandRows weights, int reach) = (levels.Weights, NodeReach);
        for (int row = 0; row < Size; row++)
        {
            for (int column = 0; column < Size; column++)
            {
                bool meet = Math.Abs(weights.FirstColumn(row) - weights.FirstColumn(column)) < reach;
                entries[column] = meet ? this[row, column] : 0;
            }

            matrix.SetRow(row, entries);
        }
    }
}
