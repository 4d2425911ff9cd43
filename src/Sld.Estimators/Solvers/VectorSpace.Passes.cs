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
            for (int lane = 0; lane < Block.Width; lane += TVector.Count)
            {
                Sweep<TVector>((start * Block.Width) + lane, end * Block.Width, Block.Width, lane).Store(ref Partial[task * Block.Width], lane);
            }

            if (task == tasks - 1)
            {
                Partial[task * Block.Width] += Simd64.Sum(Sweep<Simd64>(end * Block.Width, U.Length, 1, 0));
            }
        }

        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        private readonly TVector Sweep<TVector>(nint start, nint end, nint stride, int lane)
            where TVector : unmanaged, ISimd<TVector>
        {
            ref double u = ref MemoryMarshal.GetReference(U);
            ref double v = ref MemoryMarshal.GetReference(V);
            ref double w = ref MemoryMarshal.GetReference(W);
            TVector a = TVector.Load(in A[0], lane), b = TVector.Load(in B[0], lane), sum = TVector.Zero;
            for (nint at = start; at < end; at += stride)
            {
                sum = TPass.Apply(ref Unsafe.Add(ref u, at), ref Unsafe.Add(ref v, at), ref Unsafe.Add(ref w, at), a, b, sum);
            }

            return sum;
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
