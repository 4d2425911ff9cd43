using System.Numerics.Tensors;
using System.Runtime.CompilerServices;

namespace Sld.Kernels;

/// <summary>A symmetric Toeplitz factor whose first column can be replaced without allocating.</summary>
/// <param name="plans">The axis's embeddings, which also give its size.</param>
/// <param name="alone">Whether this is the only factor.</param>
/// <param name="requested">The strategy to use.</param>
internal sealed unsafe class ToeplitzMatrix(CirculantPlans plans, bool alone, ToeplitzStrategy requested = ToeplitzStrategy.Automatic) : AxisMatrix(plans.Size)
{
    /// <summary>The zeros after the last lag of <see cref="Mirrored"/>, which let a reader take whole vectors.</summary>
    public const int Padding = 2 * Block.Width;

    private readonly double[] mirrored = new double[(2L * plans.Size) - 1 + Padding];
    private readonly AlignedBuffer spectrum = new();
    private FoldedProduct? folded;
    private CirculantPlan? plan;
    private LowRankToeplitz? lowRank;
    private bool prepared;
    private bool? hasLowRank;

    /// <summary>The first column. Write it, then call <see cref="OnColumnChanged"/>.</summary>
    public Span<double> Column => mirrored.AsSpan(Size - 1, Size);

    /// <summary>The entry for each lag from 1 − Size to Size − 1.</summary>
    public ReadOnlySpan<double> Mirrored => mirrored;

    public CirculantPlans Plans => plans;

    /// <summary>The last lag whose entry is not negligible.</summary>
    public int Reach { get; private set; }

    public ToeplitzStrategy Strategy { get; private set; }

    public FftProvider? Fft => Strategy == ToeplitzStrategy.Fourier ? plans.For(Reach).Provider : null;

    public override double Cost => ToeplitzCosts.Of(Strategy, Size, Reach);

    public override int MaxParts => Strategy == ToeplitzStrategy.Fourier ? 1 : Math.Max(Size / 64, 1);

    public override double this[int row, int column] => mirrored[Size - 1 + row - column];

    public void OnColumnChanged()
    {
        Span<double> column = Column;
        Flush(column, TensorPrimitives.MaxMagnitude(column));
        column[1..].CopyTo(mirrored);
        mirrored.AsSpan(0, Size - 1).Reverse();
        Reach = Size - 1;
        while (Reach > 0 && column[Reach] == 0)
        {
            Reach--;
        }

        Strategy = requested == ToeplitzStrategy.Automatic ? ToeplitzCosts.Choose(Size, Reach, alone) : requested;
        (prepared, hasLowRank) = (false, null);
    }

    public override ReadOnlySpan<double> DistinctEntries() => Column;

    public override AxisMatrix Prepare()
    {
        if (!prepared && Strategy == ToeplitzStrategy.Dense)
        {
            (folded ??= new(Size)).Set(Column);
        }
        else if (!prepared && Strategy == ToeplitzStrategy.Fourier)
        {
            plans.GetSpectrum(plan = plans.For(Reach), Column, spectrum);
        }

        prepared = true;
        return this;
    }

    public override LowRankToeplitz? Compressed(int lines)
    {
        hasLowRank ??= requested == ToeplitzStrategy.Automatic && ToeplitzCosts.MostRank(Size, lines, Cost) is > 0 and int most && (lowRank ??= new(Size)).TryFactor(Column, most);
        return hasLowRank.Value ? lowRank : null;
    }

    public override long ScratchLength(int lanes) => Strategy switch
    {
        ToeplitzStrategy.Banded => BandedProduct.ScratchLength(Size, Reach, lanes),
        ToeplitzStrategy.Dense => FoldedProduct.ScratchLength(Size),
        _ => plan!.ScratchLength(lanes == 1 ? 1 : Block.Width) + (alone ? 0 : (long)Size * Panel.MaxLanes),
    };

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    protected override void MultiplyPanel<TVector>(Panel panel, (int Index, int Count) part, double* x, double* y, double* scratch)
    {
        switch (Strategy)
        {
            case ToeplitzStrategy.Banded:
                BandedProduct.Multiply<TVector>(Column[..(Reach + 1)], Size, panel, ParallelLoops.Range(Size, part.Index, part.Count), x, y, scratch);
                break;
            case ToeplitzStrategy.Dense:
                folded!.Multiply<TVector>(panel, part, x, y, scratch);
                break;
            case ToeplitzStrategy.Fourier when panel.LaneCount == 1 || panel is { LaneStride: 1, RowStride: >= Block.Width, LaneCount: Block.Width or Panel.MaxLanes }:
                Transform(panel, x, y, scratch);
                break;
            default:
                int width = panel.PackedWidth;
                panel.Pack<TVector>(x, 0, Size, scratch, width);
                Transform(Panel.Packed(width), scratch, scratch, scratch + ((nint)Size * width));
                panel.Unpack<TVector>(scratch, width, y, 0, Size);
                break;
        }
    }

    private void Transform(Panel panel, double* x, double* y, double* scratch)
    {
        int columns = Math.Min(panel.LaneCount, Block.Width), extent = ((Size - 1) * panel.RowStride) + columns;
        for (int first = 0; first < panel.LaneCount; first += Block.Width)
        {
            plan!.Multiply(
                spectrum.Take(plan.SpectrumLength),
                new ReadOnlySpan<double>(panel.Group(x, 0, first), extent),
                new Span<double>(panel.Group(y, 0, first), extent),
                columns,
                panel.RowStride,
                new Span<double>(scratch, (int)plan.ScratchLength(columns)));
        }
    }
}
