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
    public virtual LowRankToeplitz? Compressed(int lines) => null;

    /// <summary>The scratch memory of a product with a panel of up to <paramref name="lanes"/> vectors, in whole cache lines.</summary>
    public abstract long ScratchLength(int lanes);

    /// <summary>Multiplies every vector along an axis on this thread. The output may be the input.</summary>
    public void Multiply<TVector>(AxisLayout layout, ReadOnlySpan<double> x, Span<double> y, Span<double> scratch)
        where TVector : unmanaged, ISimd<TVector> => Multiply<TVector>(layout, (0, layout.PanelCount), (0, 1), x, y, scratch);

    /// <summary>Writes one part of the rows of some panels. The output may be the input only if there is one part.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Multiply<TVector>(AxisLayout layout, (int Start, int End) panels, (int Index, int Count) part, ReadOnlySpan<double> x, Span<double> y, Span<double> scratch)
        where TVector : unmanaged, ISimd<TVector>
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual(layout.Size, Size);
        Guard.Length(x, layout.Length);
        Guard.Length(y, layout.Length);
        ArgumentOutOfRangeException.ThrowIfLessThan(scratch.Length, ScratchLength(layout[0].LaneCount));
        fixed (double* input = x, output = y, memory = scratch)
        {
            for (int index = panels.Start; index < panels.End; index++)
            {
                MultiplyPanel<TVector>(layout[index], part, input, output, memory);
            }
        }
    }

    protected abstract void MultiplyPanel<TVector>(Panel panel, (int Index, int Count) part, double* x, double* y, double* scratch)
        where TVector : unmanaged, ISimd<TVector>;
}
