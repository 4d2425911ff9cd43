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
    private const double LeastState = 1e-250, LeastSingleState = 1e-25;

    private const int RowsPerFlush = 64;

    /// <summary>A segment also reads one reach on either side, so a shorter one would gain little from the vectors.</summary>
    private const int LeastReachesPerLane = 2;

    /// <summary>Makes the number of terms a constant of the compiled loop, so that unused states take no registers.</summary>
    private interface ITerms
    {
        static abstract int Count { get; }
    }

    public static long ScratchLength(int size, int lanes) =>
        Block.WholeRows(lanes == 1 ? (3L * size) + (2 * Block.Width * Block.Width) : 2L * Block.Width * size);

    /// <summary>Writes some rows of the product. Each sweep starts <paramref name="reach"/> rows early, and what lies beyond is negligible.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void Multiply<TVector, TReal>(
        in DecayingPolynomial form, int size, int reach, Panel panel, (int Start, int End) rows, TReal* x, TReal* y, TReal* scratch)
        where TVector : unmanaged, ISimd<TVector>
        where TReal : unmanaged
    {
        var part = new Part(Math.Min(reach, rows.Start), rows.End - rows.Start, Math.Min(reach, size - rows.End));
        TReal* firstInput = panel.Group(x, rows.Start, 0), firstOutput = panel.Group(y, rows.Start, 0);
        if (panel is { LaneCount: 1, RowStride: 1 } && part.Before == reach && part.After == reach && part.Count >= LeastReachesPerLane * Block.Width * reach)
        {
            MultiplyInSegments<TVector, TReal>(form, part, firstInput, firstOutput, scratch);
            return;
        }

        if (panel.LaneCount == 1)
        {
            Sweeps<Simd64, TReal>(form, part, firstInput, firstOutput, panel.RowStride, 0, scratch, new(1, 0));
            return;
        }

        if (panel.IsFull && TVector.Count == Block.Width)
        {
            Sweeps<TVector, TReal>(form, part, firstInput, firstOutput, panel.RowStride, panel.GroupStride, scratch, new(Panel.MaxLanes, Block.Width));
            return;
        }

        for (int first = 0; first < panel.LaneCount; first += Block.Width)
        {
            TReal* input = panel.Group(x, 0, first), output = panel.Group(y, 0, first);
            Panel group = panel with { Offset = 0, LaneCount = Math.Min(Block.Width, panel.LaneCount - first) };
            if (group is { LaneCount: Block.Width, LaneStride: 1 })
            {
                MultiplyBlock<TVector, TReal>(form, part, group.Group(input, rows.Start, 0), group.Group(output, rows.Start, 0), group.RowStride, scratch);
                continue;
            }

            TReal* packed = scratch + ((nint)part.Count * Block.Width), centre = packed + ((nint)part.Before * Block.Width);
            group.Pack<TVector, TReal>(input, rows.Start - part.Before, part.Before + part.Count + part.After, packed, Block.Width);
            MultiplyBlock<TVector, TReal>(form, part, centre, centre, Block.Width, scratch);
            group.Unpack<TVector, TReal>(centre, Block.Width, output, rows.Start, part.Count);
        }
    }

    /// <summary>A long stretch of one vector is cut into eight segments, one per lane. They overlap by the few rows that are left over.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void MultiplyInSegments<TVector, TReal>(in DecayingPolynomial form, Part part, TReal* x, TReal* y, TReal* scratch)
        where TVector : unmanaged, ISimd<TVector>
        where TReal : unmanaged
    {
        (int step, int leftOver) = Math.DivRem(part.Count, Block.Width);
        Part segment = part with { Count = step + leftOver };
        var lanes = new Panel(0, RowStride: 1, LaneStride: step, GroupStride: 0, Block.Width);
        TReal* packed = scratch + ((nint)segment.Count * Block.Width), centre = packed + ((nint)segment.Before * Block.Width);
        lanes.Pack<TVector, TReal>(x, -segment.Before, segment.Before + segment.Count + segment.After, packed, Block.Width);
        MultiplyBlock<TVector, TReal>(form, segment, centre, centre, Block.Width, scratch);
        lanes.Unpack<TVector, TReal>(centre, Block.Width, y, 0, segment.Count);
    }

    /// <summary>Two vectors at a time hide the latency of a multiply-add. One that fills a row is simply taken twice.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void MultiplyBlock<TVector, TReal>(in DecayingPolynomial form, Part part, TReal* x, TReal* y, nint stride, TReal* lower)
        where TVector : unmanaged, ISimd<TVector>
        where TReal : unmanaged
    {
        for (int lane = 0; lane < Block.Width; lane += 2 * TVector.Count)
        {
            Sweeps<TVector, TReal>(form, part, x + lane, y + lane, stride, TVector.Count % Block.Width, lower, new(Block.Width, TVector.Count % Block.Width));
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void Sweeps<TVector, TReal>(
        in DecayingPolynomial form, Part part, TReal* x, TReal* y, nint stride, nint second, TReal* lower, Scratch layout)
        where TVector : unmanaged, ISimd<TVector>
        where TReal : unmanaged
    {
        switch (form.Terms)
        {
            case 1:
                Sweeps<TVector, TReal, One>(form, part, x, y, stride, second, lower, layout);
                break;
            case 2:
                Sweeps<TVector, TReal, Two>(form, part, x, y, stride, second, lower, layout);
                break;
            case 3:
                Sweeps<TVector, TReal, Three>(form, part, x, y, stride, second, lower, layout);
                break;
            default:
                Sweeps<TVector, TReal, Four>(form, part, x, y, stride, second, lower, layout);
                break;
        }
    }

    /// <summary>The forward sweep leaves the strictly lower triangle's product in scratch memory, so that the backward one may overwrite x.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
    private static void Sweeps<TVector, TReal, TTerms>(
        in DecayingPolynomial form, Part part, TReal* x, TReal* y, nint stride, nint second, TReal* lower, Scratch layout)
        where TVector : unmanaged, ISimd<TVector>
        where TReal : unmanaged
        where TTerms : struct, ITerms
    {
        (nint lowerStride, nint lowerSecond) = layout;
        DecayingPolynomial.Coefficients weights = form.Weights;
        TVector ratio = TVector.Broadcast(form.Ratio), c0 = TVector.Broadcast(weights[0] * form.Ratio);
        TVector c1 = TVector.Broadcast(weights[1]), c2 = TVector.Broadcast(weights[2]), c3 = TVector.Broadcast(weights[3]);
        var least = TVector.Broadcast(typeof(TReal) == typeof(float) ? LeastSingleState : LeastState);
        Cascade<TVector, TTerms> a = default, b = default;
        for (nint row = -part.Before, count = part.Count; row < count; row++)
        {
            TVector left = c0 * a.First, right = c0 * b.First;
            a.Advance(ratio, TVector.Load(in *x, row * stride));
            b.Advance(ratio, TVector.Load(in *x, (row * stride) + second));
            if (row >= 0)
            {
                a.AddHigher(left, c1, c2, c3).Store(ref *lower, row * lowerStride);
                b.AddHigher(right, c1, c2, c3).Store(ref *lower, (row * lowerStride) + lowerSecond);
            }

            if ((row & (RowsPerFlush - 1)) == 0)
            {
                a.Flush(least);
                b.Flush(least);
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
                var left = TVector.MultiplyAdd(c0, a.First, TVector.Load(in *lower, row * lowerStride));
                var right = TVector.MultiplyAdd(c0, b.First, TVector.Load(in *lower, (row * lowerStride) + lowerSecond));
                a.AddHigher(left, c1, c2, c3).Store(ref *y, row * stride);
                b.AddHigher(right, c1, c2, c3).Store(ref *y, (row * stride) + second);
            }

            if ((row & (RowsPerFlush - 1)) == 0)
            {
                a.Flush(least);
                b.Flush(least);
            }
        }
    }

    /// <summary>The rows to write, and those that are only read on either side.</summary>
    private readonly record struct Part(int Before, int Count, int After);

    /// <summary>How the lower triangle's product lies in scratch memory: the length of a row, and where its second vector starts.</summary>
    private readonly record struct Scratch(nint Stride, nint Second);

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
        public void Flush(TVector least)
        {
            First = Flushed(First, least);
            second = TTerms.Count > 1 ? Flushed(second, least) : default;
            third = TTerms.Count > 2 ? Flushed(third, least) : default;
            fourth = TTerms.Count > 3 ? Flushed(fourth, least) : default;
        }

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        private static TVector Flushed(TVector state, TVector least) => TVector.SelectIfGreater(least, TVector.Abs(state), default, state);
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
