using System.Runtime.CompilerServices;

namespace Sld.Kernels;

/// <summary>
/// The symmetric Toeplitz product with a <see cref="DecayingPolynomial"/>, at a cost per row that does not depend on its reach. The cascade
/// <code>
/// s₀[i] = ρ s₀[i − 1] + x[i]    sⱼ[i] = ρ sⱼ[i − 1] + sⱼ₋₁[i − 1]
/// </code>
/// answers an impulse with sⱼ[k] = C(k, j) ρ^(k − j), so Σ cⱼ sⱼ is the product with the lower triangle. The same sweep from the other end
/// gives the upper one. First-order sections stay accurate as ρ nears one, where a single recursion of higher order would not.
/// </summary>
internal static unsafe class RecursiveProduct
{
    /// <summary>Through a stretch of zeros a state would decay to a denormal and stay there, which is slow. It is dropped below this.</summary>
    private const double LeastState = 1e-250;

    private const int RowsPerFlush = 64;

    /// <summary>Makes the number of terms a constant of the compiled loop, so that unused states take no registers.</summary>
    private interface ITerms
    {
        static abstract int Count { get; }
    }

    public static long ScratchLength(int size, int lanes) => Block.WholeRows((long)size * (lanes == 1 ? 1 : 2 * Block.Width));

    /// <summary>Writes some rows of the product. Each sweep starts <paramref name="reach"/> rows early, and what lies beyond is negligible.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void Multiply<TVector>(in DecayingPolynomial form, int size, int reach, Panel panel, (int Start, int End) rows, double* x, double* y, double* scratch)
        where TVector : unmanaged, ISimd<TVector>
    {
        var part = new Part(Math.Min(reach, rows.Start), rows.End - rows.Start, Math.Min(reach, size - rows.End));
        if (panel.LaneCount == 1)
        {
            Sweeps<Simd64>(form, part, panel.Group(x, rows.Start, 0), panel.Group(y, rows.Start, 0), panel.RowStride, 0, scratch, 1);
            return;
        }

        for (int first = 0; first < panel.LaneCount; first += Block.Width)
        {
            double* input = panel.Group(x, 0, first), output = panel.Group(y, 0, first);
            Panel group = panel with { Offset = 0, LaneCount = Math.Min(Block.Width, panel.LaneCount - first) };
            if (group is { LaneCount: Block.Width, LaneStride: 1 })
            {
                MultiplyBlock<TVector>(form, part, group.Group(input, rows.Start, 0), group.Group(output, rows.Start, 0), group.RowStride, scratch);
                continue;
            }

            double* packed = scratch + ((nint)part.Count * Block.Width), centre = packed + ((nint)part.Before * Block.Width);
            group.Pack<TVector>(input, rows.Start - part.Before, part.Before + part.Count + part.After, packed, Block.Width);
            MultiplyBlock<TVector>(form, part, centre, centre, Block.Width, scratch);
            group.Unpack<TVector>(centre, Block.Width, output, rows.Start, part.Count);
        }
    }

    /// <summary>Two vectors at a time hide the latency of a multiply-add. One that fills a row is simply taken twice.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void MultiplyBlock<TVector>(in DecayingPolynomial form, Part part, double* x, double* y, nint stride, double* lower)
        where TVector : unmanaged, ISimd<TVector>
    {
        for (int lane = 0; lane < Block.Width; lane += 2 * TVector.Count)
        {
            Sweeps<TVector>(form, part, x + lane, y + lane, stride, TVector.Count % Block.Width, lower, Block.Width);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void Sweeps<TVector>(in DecayingPolynomial form, Part part, double* x, double* y, nint stride, nint second, double* lower, nint lowerStride)
        where TVector : unmanaged, ISimd<TVector>
    {
        switch (form.Terms)
        {
            case 1:
                Sweeps<TVector, One>(form, part, x, y, stride, second, lower, lowerStride);
                break;
            case 2:
                Sweeps<TVector, Two>(form, part, x, y, stride, second, lower, lowerStride);
                break;
            case 3:
                Sweeps<TVector, Three>(form, part, x, y, stride, second, lower, lowerStride);
                break;
            default:
                Sweeps<TVector, Four>(form, part, x, y, stride, second, lower, lowerStride);
                break;
        }
    }

    /// <summary>The forward sweep leaves the strictly lower triangle's product in scratch memory, so that the backward one may overwrite x.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
    private static void Sweeps<TVector, TTerms>(in DecayingPolynomial form, Part part, double* x, double* y, nint stride, nint second, double* lower, nint lowerStride)
        where TVector : unmanaged, ISimd<TVector>
        where TTerms : struct, ITerms
    {
        DecayingPolynomial.Coefficients weights = form.Weights;
        TVector ratio = TVector.Broadcast(form.Ratio), c0 = TVector.Broadcast(weights[0] * form.Ratio);
        TVector c1 = TVector.Broadcast(weights[1]), c2 = TVector.Broadcast(weights[2]), c3 = TVector.Broadcast(weights[3]);
        Cascade<TVector, TTerms> a = default, b = default;
        for (nint row = -part.Before, count = part.Count; row < count; row++)
        {
            TVector left = c0 * a.First, right = c0 * b.First;
            a.Advance(ratio, TVector.Load(in *x, row * stride));
            b.Advance(ratio, TVector.Load(in *x, (row * stride) + second));
            if (row >= 0)
            {
                a.AddHigher(left, c1, c2, c3).Store(ref *lower, row * lowerStride);
                b.AddHigher(right, c1, c2, c3).Store(ref *lower, (row * lowerStride) + second);
            }

            if ((row & (RowsPerFlush - 1)) == 0)
            {
                a.Flush();
                b.Flush();
            }
        }

        c0 = TVector.Broadcast(weights[0]);
        a = default;
        b = default;
        for (nint row = part.Count + part.After - 1, count = part.Count; row >= 0; row--)
        {
            a.Advance(ratio, TVector.Load(in *x, row * stride));
            b.Advance(ratio, TVector.Load(in *x, (row * stride) + second));
            if (row < count)
            {
                a.AddHigher(TVector.MultiplyAdd(c0, a.First, TVector.Load(in *lower, row * lowerStride)), c1, c2, c3).Store(ref *y, row * stride);
                b.AddHigher(TVector.MultiplyAdd(c0, b.First, TVector.Load(in *lower, (row * lowerStride) + second)), c1, c2, c3).Store(ref *y, (row * stride) + second);
            }

            if ((row & (RowsPerFlush - 1)) == 0)
            {
                a.Flush();
                b.Flush();
            }
        }
    }

    /// <summary>The rows to write, and those that are only read on either side.</summary>
    private readonly record struct Part(int Before, int Count, int After);

    private struct Cascade<TVector, TTerms>
        where TVector : unmanaged, ISimd<TVector>
        where TTerms : struct, ITerms
    {
        public TVector First;
        private TVector second, third, fourth;

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public void Advance(TVector ratio, TVector input)
        {
            if (TTerms.Count > 3)
            {
                fourth = TVector.MultiplyAdd(ratio, fourth, third);
            }

            if (TTerms.Count > 2)
            {
                third = TVector.MultiplyAdd(ratio, third, second);
            }

            if (TTerms.Count > 1)
            {
                second = TVector.MultiplyAdd(ratio, second, First);
            }

            First = TVector.MultiplyAdd(ratio, First, input);
        }

        /// <summary>Adds the terms of every state but the first, which alone holds the diagonal.</summary>
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public readonly TVector AddHigher(TVector sum, TVector c1, TVector c2, TVector c3)
        {
            if (TTerms.Count > 1)
            {
                sum = TVector.MultiplyAdd(c1, second, sum);
            }

            if (TTerms.Count > 2)
            {
                sum = TVector.MultiplyAdd(c2, third, sum);
            }

            return TTerms.Count > 3 ? TVector.MultiplyAdd(c3, fourth, sum) : sum;
        }

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public void Flush()
        {
            First = Flushed(First);
            second = TTerms.Count > 1 ? Flushed(second) : default;
            third = TTerms.Count > 2 ? Flushed(third) : default;
            fourth = TTerms.Count > 3 ? Flushed(fourth) : default;
        }

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        private static TVector Flushed(TVector state) => TVector.SelectIfGreater(TVector.Broadcast(LeastState), TVector.Abs(state), default, state);
    }

    private readonly struct One : ITerms
    {
        public static int Count => 1;
    }

    private readonly struct Two : ITerms
    {
        public static int Count => 2;
    }

    private readonly struct Three : ITerms
    {
        public static int Count => 3;
    }

    private readonly struct Four : ITerms
    {
        public static int Count => 4;
    }
}
