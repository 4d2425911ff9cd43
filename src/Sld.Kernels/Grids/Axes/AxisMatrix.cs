using System.Runtime.CompilerServices;

namespace Sld.Kernels;

/// <summary>One symmetric factor of a Kronecker product. Once prepared, any number of threads may multiply by it.</summary>
internal abstract unsafe class AxisMatrix(int size)
{
    /// <summary>Entries below this share of the largest are dropped. They are far below rounding, and their products would be denormal.</summary>
    private const double Negligible = 1e-17;

    public int Size { get; } = size;

    /// <summary>The estimated cycles per row of a block, from sizes alone.</summary>
    public abstract double Cost { get; }

    /// <summary>The most parts that one panel's product is worth splitting into.</summary>
    public abstract int MaxParts { get; }

    /// <summary>The size of its largest entry, roughly.</summary>
    public abstract double Scale { get; }

    /// <summary>Whether it can multiply a block of floats.</summary>
    public virtual bool TakesFloats => true;

    public abstract double this[int row, int column] { get; }

    /// <summary>Zeroes the entries that are negligible beside <paramref name="scale"/>.</summary>
    public static void Flush(Span<double> entries, double scale)
    {
        double floor = Negligible * Math.Abs(scale);
        foreach (ref double entry in entries)
        {
            entry = Math.Abs(entry) < floor ? 0 : entry;
        }
    }

    /// <summary>The first column of a Toeplitz matrix, or every row of any other.</summary>
    public virtual ReadOnlySpan<double> DistinctEntries() => Enumerable.Range(0, Size * Size).Select(at => this[at / Size, at % Size]).ToArray();

    /// <summary>Builds what products need from the current entries, if that is not done yet.</summary>
    public virtual AxisMatrix Prepare() => this;

    /// <summary>The matrix as L L′, if that is the cheaper way to multiply so many lines of a grid. It needs no <see cref="Prepare"/>.</summary>
    public virtual LowRankToeplitz? Compressed(int lines, Precision precision = Precision.Double) => null;

    /// <summary>The scratch memory of a product with a panel of up to <paramref name="lanes"/> vectors, in whole cache lines.</summary>
    public abstract long ScratchLength(int lanes);

    /// <summary>Multiplies every vector along an axis on this thread. The output may be the input.</summary>
    public void Multiply<TVector, TReal>(AxisLayout layout, ReadOnlySpan<TReal> x, Span<TReal> y, Span<TReal> scratch)
        where TVector : unmanaged, ISimd<TVector>
        where TReal : unmanaged => Multiply<TVector, TReal>(layout, (0, layout.PanelCount), (0, 1), x, y, scratch);

    /// <summary>Writes one part of the rows of some panels. The output may be the input only if there is one part.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Multiply<TVector, TReal>(
        AxisLayout layout, (int Start, int End) panels, (int Index, int Count) part, ReadOnlySpan<TReal> x, Span<TReal> y, Span<TReal> scratch)
        where TVector : unmanaged, ISimd<TVector>
        where TReal : unmanaged
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual(layout.Size, Size);
        Guard.Length(x, layout.Length);
        Guard.Length(y, layout.Length);
        ArgumentOutOfRangeException.ThrowIfLessThan(scratch.Length, ScratchLength(layout[0].LaneCount));
        fixed (TReal* input = x, output = y, memory = scratch)
        {
            for (int index = panels.Start; index < panels.End; index++)
            {
                MultiplyPanel<TVector, TReal>(layout[index], part, input, output, memory);
            }
        }
    }

    protected internal abstract void MultiplyPanel<TVector, TReal>(Panel panel, (int Index, int Count) part, TReal* x, TReal* y, TReal* scratch)
        where TVector : unmanaged, ISimd<TVector>
        where TReal : unmanaged;
}
