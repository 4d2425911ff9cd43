using System.Runtime.CompilerServices;

namespace Sld.Kernels;

/// <summary>
/// One level of a transform's factor tree. A node holds a polynomial modulo xⁿ − exp(2πi a), and a pass splits it in place
/// into its remainders modulo the r factors x^(n/r) − exp(2πi (a + q) / r). A node therefore needs just r − 1 twiddle factors,
/// and its entries are contiguous. The leaves are the values at the roots, in an order that a convolution never has to undo.
/// </summary>
internal sealed unsafe class FourierLevel
{
    private const int Lanes = Block.Width;

    /// <summary>By groups of eight nodes, one node per lane: the cosine and the sine of leg 1, then of leg 2, and so on.</summary>
    private readonly Coefficients twiddles;

    /// <summary>The number of nodes along this level's axis. The axes before it repeat them.</summary>
    private readonly int period;

    private FourierLevel(int radix, int length, double[] turns)
    {
        Radix = radix;
        Length = length;
        period = turns.Length;
        twiddles = new(TwiddleOffset(((period - 1) / Lanes * Lanes) + Lanes));
        for (int node = 0; node < period; node++)
        {
            for (int leg = 1; leg < radix; leg++)
            {
                int at = TwiddleOffset(node) + (2 * (leg - 1) * Lanes);
                (twiddles[at + Lanes], twiddles[at]) = double.SinCosPi(2 * turns[node] * leg / radix);
            }
        }
    }

    private interface IPassKind
    {
        static abstract bool IsInverse { get; }

        /// <summary>Whether each lane is another node, rather than another column of one node.</summary>
        static abstract bool NodePerLane { get; }
    }

    public int Radix { get; }

    /// <summary>The number of complex entries in one node.</summary>
    public int Length { get; }

    /// <summary>The levels that split one axis, modulo xⁿ − exp(2πi turn).</summary>
    /// <param name="radices">The factors of the axis's length, in order.</param>
    /// <param name="length">The entries of this axis and of all later ones together.</param>
    /// <param name="turn">0 for a cyclic axis.</param>
    public static IEnumerable<FourierLevel> Along(IEnumerable<int> radices, int length, double turn)
    {
        double[] turns = [turn];
        int previous = 1;
        foreach (int radix in radices)
        {
            double[] parents = turns;
            turns = new double[parents.Length * previous];
            for (int node = 0; node < turns.Length; node++)
            {
                turns[node] = (parents[node / previous] + (node % previous)) / previous;
            }

            yield return new(radix, length, turns);
            length /= radix;
            previous = radix;
        }
    }

    /// <summary>Splits some nodes, or joins them again without dividing by the radix.</summary>
    /// <param name="real">The real parts of the whole array, <paramref name="width"/> numbers per entry.</param>
    /// <param name="imaginary">The imaginary parts.</param>
    /// <param name="width">The number of columns.</param>
    /// <param name="nodes">The nodes.</param>
    /// <param name="part">The numbers to do, counted from the start of each leg, in whole vectors.</param>
    /// <param name="inverse">Whether to join.</param>
    public void Pass<TVector, TReal>(TReal* real, TReal* imaginary, int width, (int Start, int End) nodes, (int Start, int End) part, bool inverse)
        where TVector : unmanaged, ISimd<TVector>
        where TReal : unmanaged
    {
        // Exchanging the real and imaginary parts conjugates a transform, so one butterfly serves both directions.
        if (inverse)
        {
            Pass<TVector, TReal, Join>(imaginary, real, width, nodes, part);
        }
        else
        {
            Pass<TVector, TReal, Split>(real, imaginary, width, nodes, part);
        }
    }

    /// <summary>Does a last level of radix 8 on one column whose 8 × 8 tiles are transposed, so that each lane is a node.</summary>
    public void PassTiles<TVector>(double* real, double* imaginary, (int Start, int End) nodes, bool inverse)
        where TVector : unmanaged, ISimd<TVector>
    {
        if (inverse)
        {
            Run<TVector, double, Radix8, JoinTiles>(this, imaginary, real, Lanes, nodes, (0, Lanes));
        }
        else
        {
            Run<TVector, double, Radix8, SplitTiles>(this, real, imaginary, Lanes, nodes, (0, Lanes));
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private int TwiddleOffset(int node) => ((node & -Lanes) * 2 * (Radix - 1)) + (node & (Lanes - 1));

    private void Pass<TVector, TReal, TKind>(TReal* real, TReal* imaginary, int width, (int Start, int End) nodes, (int Start, int End) part)
        where TVector : unmanaged, ISimd<TVector>
        where TReal : unmanaged
        where TKind : struct, IPassKind
    {
        delegate*<FourierLevel, TReal*, TReal*, nint, (int, int), (int, int), void> run = Radix switch
        {
            2 => &Run<TVector, TReal, Radix2, TKind>,
            3 => &Run<TVector, TReal, Radix3, TKind>,
            4 => &Run<TVector, TReal, Radix4, TKind>,
            5 => &Run<TVector, TReal, Radix5, TKind>,
            _ => &Run<TVector, TReal, Radix8, TKind>,
        };
        run(this, real, imaginary, (nint)(Length / Radix) * width, nodes, part);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
    private static void Run<TVector, TReal, TButterfly, TKind>(
        FourierLevel level, TReal* real, TReal* imaginary, nint stride, (int Start, int End) nodes, (int Start, int End) part)
        where TVector : unmanaged, ISimd<TVector>
        where TReal : unmanaged
        where TButterfly : struct, IButterfly
        where TKind : struct, IPassKind
    {
        int step = TKind.NodePerLane ? Lanes : 1;
        nint nodeStride = stride * level.Radix / step;
        fixed (TReal* table = level.twiddles.As<TReal>())
        {
            for (int node = nodes.Start, phase = node % level.period; node < nodes.End; node += step)
            {
                TReal* twiddles = table + level.TwiddleOffset(phase);
                TReal* re = real + (node * nodeStride), im = imaginary + (node * nodeStride);
                for (nint at = part.Start; at < part.End; at += TVector.Count)
                {
                    TButterfly.Run<TVector, Legs<TVector, TReal, TKind>>(new(re + at, im + at, stride, TKind.NodePerLane ? twiddles + at : twiddles));
                }

                phase = phase + step == level.period ? 0 : phase + step;
            }
        }
    }

    [method: MethodImpl(MethodImplOptions.AggressiveInlining)]
    private readonly struct Legs<TVector, TReal, TKind>(TReal* real, TReal* imaginary, nint stride, TReal* twiddles) : IButterflyLegs<TVector>
        where TVector : unmanaged, ISimd<TVector>
        where TReal : unmanaged
        where TKind : struct, IPassKind
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public ComplexLanes<TVector> Load(int leg)
        {
            var value = new ComplexLanes<TVector> { Real = TVector.Load(in real[leg * stride], 0), Imaginary = TVector.Load(in imaginary[leg * stride], 0) };
            if (!TKind.IsInverse && leg > 0)
            {
                Turn(ref value, leg);
            }

            return value;
        }

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public void Store(int leg, ComplexLanes<TVector> value)
        {
            if (TKind.IsInverse && leg > 0)
            {
                Turn(ref value, leg);
            }

            value.Real.Store(ref real[leg * stride], 0);
            value.Imaginary.Store(ref imaginary[leg * stride], 0);
        }

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        private void Turn(ref ComplexLanes<TVector> value, int leg)
        {
            TVector cos = TKind.NodePerLane ? TVector.Load(in *twiddles, ((2 * leg) - 2) * Lanes) : TVector.Repeat(in twiddles[((2 * leg) - 2) * Lanes]);
            TVector sin = TKind.NodePerLane ? TVector.Load(in *twiddles, ((2 * leg) - 1) * Lanes) : TVector.Repeat(in twiddles[((2 * leg) - 1) * Lanes]);
            TVector turned = (value.Real * cos) - (value.Imaginary * sin);
            value.Imaginary = TVector.MultiplyAdd(value.Real, sin, value.Imaginary * cos);
            value.Real = turned;
        }
    }

    private readonly struct Split : IPassKind
    {
        public static bool IsInverse => false;

        public static bool NodePerLane => false;
    }

    private readonly struct Join : IPassKind
    {
        public static bool IsInverse => true;

        public static bool NodePerLane => false;
    }

    private readonly struct SplitTiles : IPassKind
    {
        public static bool IsInverse => false;

        public static bool NodePerLane => true;
    }

    private readonly struct JoinTiles : IPassKind
    {
        public static bool IsInverse => true;

        public static bool NodePerLane => true;
    }
}
