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

    /// <summary>A part of a recursive product is at least this many reaches long, since it also reads one reach on either side.</summary>
    private const int ReachesPerPart = 4;

    private readonly double[] mirrored = new double[(2L * plans.Size) - 1 + Padding];
    private readonly AlignedBuffer spectrum = new();

    /// <summary>For each precision: the form L L′, and whether it holds for the current column, or null if that is not yet known.</summary>
    private readonly (LowRankToeplitz? Form, bool? Holds)[] lowRanks = new (LowRankToeplitz?, bool?)[2];
    private FoldedProduct? folded;
    private CirculantPlan? plan;
    private DecayingPolynomial? recursion;
    private bool prepared;
    private double largest;

    /// <summary>The first column. Write it, then call <see cref="OnColumnChanged"/>.</summary>
    public Span<double> Column => mirrored.AsSpan(Size - 1, Size);

    /// <summary>The entry for each lag from 1 − Size to Size − 1.</summary>
    public ReadOnlySpan<double> Mirrored => mirrored;

    public CirculantPlans Plans => plans;

    /// <summary>The last lag whose entry is not negligible.</summary>
    public int Reach { get; private set; }

    /// <summary>How it is multiplied, unless it has a <see cref="Recursion"/>.</summary>
    public ToeplitzStrategy Strategy { get; private set; }

    /// <summary>The column's form, if it has one whose recursions beat every strategy.</summary>
    public DecayingPolynomial? Recursion => recursion;

    public FftProvider? Fft => recursion is null && Strategy == ToeplitzStrategy.Fourier ? plans.For(Reach).Provider : null;

    public override double Cost => recursion is { } form ? ToeplitzCosts.Recursive(form.Terms) : ToeplitzCosts.Of(Strategy, Size, Reach);

    public override int MaxParts => Math.Max(recursion is not null ? Size / ReachesPerPart / Reach : Strategy == ToeplitzStrategy.Fourier ? 1 : Size / 64, 1);

    public override double Scale => largest;

    /// <summary>FFTW's floats are in a library of their own, which is not loaded.</summary>
    public override bool TakesFloats => Fft != FftProvider.Fftw;

    public override double this[int row, int column] => mirrored[Size - 1 + row - column];

    /// <param name="nodesPerLength">The length scale of the kernel that the column came from, in nodes, if there is one.</param>
    public void OnColumnChanged(double? nodesPerLength = null)
    {
        Span<double> column = Column;
        largest = Math.Abs(TensorPrimitives.MaxMagnitude(column));
        Flush(column, largest);
        column[1..].CopyTo(mirrored);
        mirrored.AsSpan(0, Size - 1).Reverse();
        Reach = Size - 1;
        while (Reach > 0 && column[Reach] == 0)
        {
            Reach--;
        }

        Strategy = requested == ToeplitzStrategy.Automatic ? ToeplitzCosts.Choose(Size, Reach, alone) : requested;
        DecayingPolynomial? found = nodesPerLength is double length ? DecayingPolynomial.Find(column, Reach, largest, length) : null;
        recursion = found is { } form && ToeplitzCosts.Recursive(form.Terms) < ToeplitzCosts.Of(Strategy, Size, Reach) ? found : null;
        prepared = recursion is not null;
        lowRanks[0].Holds = lowRanks[1].Holds = null;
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

    public override LowRankToeplitz? Compressed(int lines, Precision precision = Precision.Double)
    {
        ref (LowRankToeplitz? Form, bool? Holds) lowRank = ref lowRanks[(int)precision];
        lowRank.Holds ??= requested == ToeplitzStrategy.Automatic
            && ToeplitzCosts.MostRank(Size, lines, Cost) is > 0 and int most
            && (lowRank.Form ??= new(Size, precision)).TryFactor(Column, most);
        return lowRank.Holds.Value ? lowRank.Form : null;
    }

    public override long ScratchLength(int lanes) => Strategy switch
    {
        _ when recursion is not null => RecursiveProduct.ScratchLength(Size, lanes),
        ToeplitzStrategy.Banded => BandedProduct.ScratchLength(Size, Reach, lanes),
        ToeplitzStrategy.Dense => FoldedProduct.ScratchLength(Size),
        _ => plan!.ScratchLength(lanes == 1 ? 1 : Block.Width) + (alone ? 0 : (long)Size * Panel.MaxLanes),
    };

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    protected internal override void MultiplyPanel<TVector, TReal>(Panel panel, (int Index, int Count) part, TReal* x, TReal* y, TReal* scratch)
    {
        if (recursion is { } form)
        {
            RecursiveProduct.Multiply<TVector, TReal>(form, Size, Reach, panel, ParallelLoops.Range(Size, part.Index, part.Count), x, y, scratch);
            return;
        }

        switch (Strategy)
        {
            case ToeplitzStrategy.Banded:
                BandedProduct.Multiply<TVector, TReal>(Column[..(Reach + 1)], Size, panel, ParallelLoops.Range(Size, part.Index, part.Count), x, y, scratch);
                break;
            case ToeplitzStrategy.Dense:
                folded!.Multiply<TVector, TReal>(panel, part, x, y, scratch);
                break;
            case ToeplitzStrategy.Fourier when panel.LaneCount == 1 || panel is { LaneStride: 1, RowStride: >= Block.Width, LaneCount: Block.Width or Panel.MaxLanes }:
                Transform(panel, x, y, scratch);
                break;
            default:
                int width = panel.PackedWidth;
                panel.Pack<TVector, TReal>(x, 0, Size, scratch, width);
                Transform(Panel.Packed(width), scratch, scratch, scratch + ((nint)Size * width));
                panel.Unpack<TVector, TReal>(scratch, width, y, 0, Size);
                break;
        }
    }

    private void Transform<TReal>(Panel panel, TReal* x, TReal* y, TReal* scratch)
        where TReal : unmanaged
    {
        int columns = Math.Min(panel.LaneCount, Block.Width), extent = ((Size - 1) * panel.RowStride) + columns;
        for (int first = 0; first < panel.LaneCount; first += Block.Width)
        {
            plan!.Multiply(
                spectrum.Take(plan.SpectrumLength),
                new ReadOnlySpan<TReal>(panel.Group(x, 0, first), extent),
                new Span<TReal>(panel.Group(y, 0, first), extent),
                columns,
                panel.RowStride,
                new Span<TReal>(scratch, (int)plan.ScratchLength(columns)));
        }
    }
}
