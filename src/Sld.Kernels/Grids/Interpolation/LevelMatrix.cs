using System.Runtime.CompilerServices;

namespace Sld.Kernels;

/// <summary>The factor W T W′ between the <see cref="Levels"/> of an input. It is applied in three steps, so T keeps its strategy.</summary>
internal sealed unsafe class LevelMatrix(Levels levels, ToeplitzMatrix onNodes) : AxisMatrix(levels.Weights.Rows)
{
    /// <summary>The cycles per row of the two interpolations.</summary>
    private const double Interpolating = 10;

    public ToeplitzMatrix OnNodes => onNodes;

    public override double Cost => Interpolating + (onNodes.Cost * onNodes.Size / Size);

    public override int MaxParts => 1;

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

    public override AxisMatrix Prepare()
    {
        onNodes.Prepare();
        return this;
    }

    public override long ScratchLength(int lanes) => (((long)Size + onNodes.Size) * Panel.MaxLanes) + onNodes.ScratchLength(Panel.MaxLanes);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    protected override void MultiplyPanel<TVector>(Panel panel, (int Index, int Count) part, double* x, double* y, double* scratch)
    {
        int width = Math.Max(panel.PackedWidth, Block.Width);
        double* packed = scratch, nodes = packed + ((nint)Size * width);
        Span<double> product = new(nodes, onNodes.Size * width);
        Panel seen = panel.IsFull ? panel : Panel.Packed(width);
        if (!panel.IsFull)
        {
            panel.Pack<TVector>(x, 0, Size, packed, width);
        }

        for (int lane = 0; lane < width; lane += Block.Width)
        {
            levels.Transposed.Multiply<TVector>((0, onNodes.Size), seen.Group(panel.IsFull ? x : packed, 0, lane), seen.RowStride, nodes + lane, width);
        }

        onNodes.Multiply<TVector>(new(1, onNodes.Size, width), product, product, new(nodes + product.Length, (int)onNodes.ScratchLength(width)));
        for (int lane = 0; lane < width; lane += Block.Width)
        {
            levels.Weights.Multiply<TVector>((0, Size), nodes + lane, width, seen.Group(panel.IsFull ? y : packed, 0, lane), seen.RowStride);
        }

        if (!panel.IsFull)
        {
            panel.Unpack<TVector>(packed, width, y, 0, Size);
        }
    }
}
