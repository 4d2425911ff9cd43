using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Sld.Kernels;

namespace Sld.Estimators;

// The passes over vectors. They are bound by memory, so each does all that the data it reads allows.
internal sealed partial class VectorSpace
{
    /// <summary>One pass's work on a vector of entries, given its lanes' two coefficients. It returns the updated sum.</summary>
    private interface IPass
    {
        static abstract TVector Apply<TVector>(ref double u, ref double v, ref double w, TVector a, TVector b, TVector sum)
            where TVector : unmanaged, ISimd<TVector>;
    }

    /// <summary>Returns u'v.</summary>
    public Lanes Dot(ReadOnlySpan<double> u, ReadOnlySpan<double> v, int width) => Reduce<DotPass>(u, v, v, default, default, width);

    /// <summary>Computes y = a x + b y, and returns y'y. The old y must be finite.</summary>
    public Lanes CombineAndSquare(in Lanes a, ReadOnlySpan<double> x, in Lanes b, Span<double> y, int width) => Reduce<CombinePass>(x, y, y, a, b, width);

    /// <summary>Computes y = a x + b y. The old y must be finite.</summary>
    public void Combine(in Lanes a, ReadOnlySpan<double> x, in Lanes b, Span<double> y, int width) => Run<CombinePass>(x, y, y, a, b, width);

    /// <summary>Computes x += a p, and then p = z + b p.</summary>
    public void Advance(Span<double> x, in Lanes a, Span<double> p, ReadOnlySpan<double> z, in Lanes b, int width) => Run<AdvancePass>(x, p, z, a, b, width);

    /// <summary>Computes y = a x + b z − y, a step of a three-term recurrence.</summary>
    public void Recur(in Lanes a, ReadOnlySpan<double> x, in Lanes b, ReadOnlySpan<double> z, Span<double> y) => Run<RecurrencePass>(x, z, y, a, b, Block.Width);

    private Lanes Reduce<TPass>(ReadOnlySpan<double> u, ReadOnlySpan<double> v, ReadOnlySpan<double> w, in Lanes a, in Lanes b, int width)
        where TPass : IPass
    {
        Lanes sums = Run<TPass>(u, v, w, a, b, width);
        if (width == 1)
        {
            sums = Lanes.All(TensorPrimitives.Sum<double>(sums));
        }

        SumAcrossShards(sums[..width]);
        return sums;
    }

    [SkipLocalsInit]
    private Lanes Run<TPass>(ReadOnlySpan<double> u, ReadOnlySpan<double> v, ReadOnlySpan<double> w, in Lanes a, in Lanes b, int width)
        where TPass : IPass
    {
        Guard.Length(u, (long)Size * width);
        Guard.Length(v, u.Length);
        Guard.Length(w, u.Length);
        int tasks = ParallelLoops.TaskCount(u.Length / Block.Width, Block.Width);
        Span<double> partial = stackalloc double[tasks * Block.Width];
        Compute.For(tasks, new PassLoop<TPass> { U = u, V = v, W = w, A = width == 1 ? Lanes.All(a[0]) : a, B = width == 1 ? Lanes.All(b[0]) : b, Partial = partial });
        Lanes sums = default;
        BlockLoops.SumRows(partial, sums);
        return sums;
    }

    /// <summary>A single vector runs as a block of an eighth of its length, with equal coefficients, and a scalar tail.</summary>
    private ref struct PassLoop<TPass> : IParallelLoop
        where TPass : IPass
    {
        public ReadOnlySpan<double> U;
        public ReadOnlySpan<double> V;
        public ReadOnlySpan<double> W;
        public Lanes A;
        public Lanes B;
        public Span<double> Partial;

        public readonly void Run<TVector>(int task, int worker)
            where TVector : unmanaged, ISimd<TVector>
        {
            int tasks = Partial.Length / Block.Width;
            (int start, int end) = ParallelLoops.Range(U.Length / Block.Width, task, tasks);
            Span<double> sums = Partial.Slice(task * Block.Width, Block.Width);
            for (int lane = 0; lane < Block.Width; lane += 2 * TVector.Count)
            {
                Sweep<TVector>(start * Block.Width, end * Block.Width, lane, sums);
            }

            for (int at = end * Block.Width; task == tasks - 1 && at < U.Length; at++)
            {
                sums[0] += Simd64.Sum(Apply(U, V, W, at, Simd64.Broadcast(A[0]), Simd64.Broadcast(B[0]), Simd64.Zero));
            }
        }

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        private static TVector Apply<TVector>(ReadOnlySpan<double> u, ReadOnlySpan<double> v, ReadOnlySpan<double> w, nint at, TVector a, TVector b, TVector sum)
            where TVector : unmanaged, ISimd<TVector> => TPass.Apply(
                ref Unsafe.Add(ref MemoryMarshal.GetReference(u), at), ref Unsafe.Add(ref MemoryMarshal.GetReference(v), at), ref Unsafe.Add(ref MemoryMarshal.GetReference(w), at), a, b, sum);

        /// <summary>Takes two vectors of each row where it holds as many, so that AVX2 reads each cache line once.</summary>
        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        private readonly void Sweep<TVector>(nint start, nint end, int lane, Span<double> sums)
            where TVector : unmanaged, ISimd<TVector>
        {
            ReadOnlySpan<double> u = U, v = V, w = W;
            int next = (lane + TVector.Count) % Block.Width;
            TVector a = TVector.Load(in A[0], lane), b = TVector.Load(in B[0], lane), sum = TVector.Zero;
            TVector nextA = TVector.Load(in A[0], next), nextB = TVector.Load(in B[0], next), nextSum = TVector.Zero;
            for (nint at = start + lane; at < end; at += Block.Width)
            {
                sum = Apply(u, v, w, at, a, b, sum);
                if (TVector.Count < Block.Width)
                {
                    nextSum = Apply(u, v, w, at + TVector.Count, nextA, nextB, nextSum);
                }
            }

            nextSum.Store(ref sums[0], next);
            sum.Store(ref sums[0], lane);
        }
    }

    private readonly struct DotPass : IPass
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public static TVector Apply<TVector>(ref double u, ref double v, ref double w, TVector a, TVector b, TVector sum)
            where TVector : unmanaged, ISimd<TVector> => TVector.MultiplyAdd(TVector.Load(in u, 0), TVector.Load(in v, 0), sum);
    }

    private readonly struct CombinePass : IPass
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public static TVector Apply<TVector>(ref double u, ref double v, ref double w, TVector a, TVector b, TVector sum)
            where TVector : unmanaged, ISimd<TVector>
        {
            var result = TVector.MultiplyAdd(a, TVector.Load(in u, 0), b * TVector.Load(in v, 0));
            result.Store(ref v, 0);
            return TVector.MultiplyAdd(result, result, sum);
        }
    }

    private readonly struct AdvancePass : IPass
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public static TVector Apply<TVector>(ref double u, ref double v, ref double w, TVector a, TVector b, TVector sum)
            where TVector : unmanaged, ISimd<TVector>
        {
            var direction = TVector.Load(in v, 0);
            var next = TVector.MultiplyAdd(b, direction, TVector.Load(in w, 0));
            TVector.MultiplyAdd(a, direction, TVector.Load(in u, 0)).Store(ref u, 0);
            next.Store(ref v, 0);
            return sum;
        }
    }

    private readonly struct RecurrencePass : IPass
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public static TVector Apply<TVector>(ref double u, ref double v, ref double w, TVector a, TVector b, TVector sum)
            where TVector : unmanaged, ISimd<TVector>
        {
            (TVector.MultiplyAdd(a, TVector.Load(in u, 0), b * TVector.Load(in v, 0)) - TVector.Load(in w, 0)).Store(ref w, 0);
            return sum;
        }
    }
}
