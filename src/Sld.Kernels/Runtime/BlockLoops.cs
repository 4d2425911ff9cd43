using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace Sld.Kernels;

/// <summary>The threaded element-wise passes that operators share.</summary>
internal static class BlockLoops
{
    /// <summary>Computes y += scale x.</summary>
    public static void AddScaled(ComputeOptions compute, double scale, ReadOnlySpan<double> x, Span<double> y)
    {
        Guard.Length(y, x.Length);
        int tasks = ParallelLoops.TaskCount(x.Length, 1);
        compute.For(tasks, new AddScaledLoop { Scale = scale, X = x, Y = y, Tasks = tasks });
    }

    /// <summary>Copies, or writes zeros if the source is empty. The first write to new memory is slow, and threads share that cost too.</summary>
    public static void Copy(ComputeOptions compute, ReadOnlySpan<double> source, Span<double> target)
    {
        Guard.Length(source, source.IsEmpty ? 0 : target.Length);
        int tasks = ParallelLoops.TaskCount(target.Length, 1);
        compute.For(tasks, new CopyLoop { Source = source, Target = target, Tasks = tasks });
    }

    /// <summary>Computes y = diag(d) x for a vector or a block. The output may be the input.</summary>
    public static void ScaleRows(ComputeOptions compute, ReadOnlySpan<double> d, ReadOnlySpan<double> x, Span<double> y) =>
        RunRowScaling(compute, d, x, y, accumulate: false);

    /// <summary>Computes y += diag(d) x for a vector or a block.</summary>
    public static void AddScaledRows(ComputeOptions compute, ReadOnlySpan<double> d, ReadOnlySpan<double> x, Span<double> y) =>
        RunRowScaling(compute, d, x, y, accumulate: true);

    /// <summary>Writes u' diag(weights) v for each lane of two blocks. Empty weights stand for ones.</summary>
    [SkipLocalsInit]
    public static void LaneDots(ComputeOptions compute, ReadOnlySpan<double> u, ReadOnlySpan<double> v, ReadOnlySpan<double> weights, Span<double> dots)
    {
        int rows = weights.IsEmpty ? u.Length / Block.Width : weights.Length;
        Guard.Length(u, (long)rows * Block.Width);
        Guard.Length(v, u.Length);
        int tasks = ParallelLoops.TaskCount(rows, Block.Width);
        Span<double> partial = stackalloc double[tasks * Block.Width];
        compute.For(tasks, new LaneDotLoop { U = u, V = v, Weights = weights, Partial = partial, Tasks = tasks });
        SumRows(partial, dots[..Block.Width]);
    }

    /// <summary>Adds up the tasks' partial sums in their order; each row has the length of <paramref name="total"/>.</summary>
    public static void SumRows(ReadOnlySpan<double> partial, Span<double> total)
    {
        total.Clear();
        for (int start = 0; start < partial.Length; start += total.Length)
        {
            TensorPrimitives.Add(total, partial.Slice(start, total.Length), total);
        }
    }

    private static void RunRowScaling(ComputeOptions compute, ReadOnlySpan<double> d, ReadOnlySpan<double> x, Span<double> y, bool accumulate)
    {
        int width = x.Length == d.Length ? 1 : Block.Width;
        Guard.Length(x, (long)d.Length * width);
        Guard.Length(y, x.Length);
        int tasks = ParallelLoops.TaskCount(d.Length, width);
        compute.For(tasks, new RowScalingLoop { D = d, X = x, Y = y, Accumulate = accumulate, Tasks = tasks });
    }

    private ref struct AddScaledLoop : IParallelLoop
    {
        public double Scale;
        public ReadOnlySpan<double> X;
        public Span<double> Y;
        public int Tasks;

        // Every step of a solver comes here, and TensorPrimitives runs unoptimized through the first seconds of a busy process.
        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        public readonly void Run<TVector>(int task, int worker)
            where TVector : unmanaged, ISimd<TVector>
        {
            (int at, int end) = ParallelLoops.Range(X.Length, task, Tasks);
            ref double x = ref MemoryMarshal.GetReference(X);
            ref double y = ref MemoryMarshal.GetReference(Y);
            for (var scale = TVector.Broadcast(Scale); at <= end - TVector.Count; at += TVector.Count)
            {
                TVector.MultiplyAdd(scale, TVector.Load(in x, at), TVector.Load(in y, at)).Store(ref y, at);
            }

            for (; at < end; at++)
            {
                Y[at] = double.MultiplyAddEstimate(Scale, X[at], Y[at]);
            }
        }
    }

    private ref struct CopyLoop : IParallelLoop
    {
        public ReadOnlySpan<double> Source;
        public Span<double> Target;
        public int Tasks;

        public readonly void Run<TVector>(int task, int worker)
            where TVector : unmanaged, ISimd<TVector>
        {
            (int start, int end) = ParallelLoops.Range(Target.Length, task, Tasks);
            if (Source.IsEmpty)
            {
                Target[start..end].Clear();
            }
            else
            {
                Source[start..end].CopyTo(Target[start..]);
            }
        }
    }

    private ref struct RowScalingLoop : IParallelLoop
    {
        public ReadOnlySpan<double> D;
        public ReadOnlySpan<double> X;
        public Span<double> Y;
        public bool Accumulate;
        public int Tasks;

        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        public readonly void Run<TVector>(int task, int worker)
            where TVector : unmanaged, ISimd<TVector>
        {
            (int start, int end) = ParallelLoops.Range(D.Length, task, Tasks);
            if (X.Length == D.Length)
            {
                RunSingle(D[start..end], X[start..end], Y[start..end]);
                return;
            }

            ref double x = ref MemoryMarshal.GetReference(X);
            ref double y = ref MemoryMarshal.GetReference(Y);
            for (int row = start; row < end; row++)
            {
                var scale = TVector.Broadcast(D[row]);
                for (int lane = 0; lane < Block.Width; lane += TVector.Count)
                {
                    nint at = ((nint)row * Block.Width) + lane;
                    TVector.MultiplyAdd(scale, TVector.Load(in x, at), Accumulate ? TVector.Load(in y, at) : TVector.Zero).Store(ref y, at);
                }
            }
        }

        private readonly void RunSingle(ReadOnlySpan<double> d, ReadOnlySpan<double> x, Span<double> y)
        {
            if (Accumulate)
            {
                TensorPrimitives.MultiplyAddEstimate(d, x, y, y);
            }
            else
            {
                TensorPrimitives.Multiply(d, x, y);
            }
        }
    }

    private ref struct LaneDotLoop : IParallelLoop
    {
        public ReadOnlySpan<double> U;
        public ReadOnlySpan<double> V;
        public ReadOnlySpan<double> Weights;
        public Span<double> Partial;
        public int Tasks;

        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        public readonly void Run<TVector>(int task, int worker)
            where TVector : unmanaged, ISimd<TVector>
        {
            (int start, int end) = ParallelLoops.Range(U.Length / Block.Width, task, Tasks);
            ref double u = ref MemoryMarshal.GetReference(U);
            ref double v = ref MemoryMarshal.GetReference(V);
            ReadOnlySpan<double> weights = Weights;

            // Two vectors at a time make one sweep of a row on AVX2, so each cache line is fetched once.
            for (int lane = 0; lane < Block.Width; lane += 2 * TVector.Count)
            {
                TVector first = TVector.Zero, second = TVector.Zero;
                for (int row = start; row < end; row++)
                {
                    nint at = ((nint)row * Block.Width) + lane;
                    var weight = TVector.Broadcast(weights.IsEmpty ? 1 : weights[row]);
                    TVector.AddProduct(ref first, weight * TVector.Load(in u, at), TVector.Load(in v, at));
                    if (TVector.Count < Block.Width)
                    {
                        TVector.AddProduct(ref second, weight * TVector.Load(in u, at + TVector.Count), TVector.Load(in v, at + TVector.Count));
                    }
                }

                first.Store(ref Partial[task * Block.Width], lane);
                if (TVector.Count < Block.Width)
                {
                    second.Store(ref Partial[task * Block.Width], lane + TVector.Count);
                }
            }
        }
    }
}
