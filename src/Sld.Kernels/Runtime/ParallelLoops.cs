using System.Runtime.CompilerServices;

namespace Sld.Kernels;

/// <summary>
/// The body of a parallel loop, usually a ref struct of spans. A task's result must depend neither on the worker that
/// runs it nor on the other tasks; a sum is made per task, then added up in task order. That keeps every bit repeatable.
/// </summary>
internal interface IParallelLoop
{
    /// <param name="task">The piece of work to do.</param>
    /// <param name="worker">A slot below <see cref="ComputeOptions.Workers"/> that no concurrent task of this loop shares.</param>
    void Run<TVector>(int task, int worker)
        where TVector : unmanaged, ISimd<TVector>;
}

/// <summary>Runs loops at the chosen vector width on the shared threads, without allocating.</summary>
internal static class ParallelLoops
{
    /// <summary>About ten microseconds of streaming, in doubles. Less than that is not worth handing to another thread.</summary>
    private const long WorkPerTask = 1 << 15;

    /// <summary>The most tasks that <see cref="TaskCount"/> returns, and so the most partial sums that a reduction keeps.</summary>
    public const int MaxTasks = 256;

    /// <summary>Chooses a number of tasks from the size of the work alone, never from the number of threads.</summary>
    public static int TaskCount(long items, long workPerItem) =>
        (int)Math.Clamp(Math.Min(items, items * workPerItem / WorkPerTask), 1, MaxTasks);

    /// <summary>The items of one task, when they are shared out evenly.</summary>
    public static (int Start, int End) Range(int items, int task, int tasks) =>
        ((int)((long)items * task / tasks), (int)((long)items * (task + 1) / tasks));

    /// <summary>Runs every task and returns when all are done. The first exception of any task is thrown here.</summary>
    public static void For<TLoop>(this ComputeOptions compute, int tasks, TLoop loop)
        where TLoop : struct, IParallelLoop, allows ref struct => ParallelLoops<double>.For(compute, tasks, loop);
}

/// <summary>Runs a loop on vectors of doubles or of floats.</summary>
internal static class ParallelLoops<TReal>
    where TReal : unmanaged
{
    /// <inheritdoc cref="ParallelLoops.For"/>
    public static unsafe void For<TLoop>(ComputeOptions compute, int tasks, TLoop loop)
        where TLoop : struct, IParallelLoop, allows ref struct
    {
        delegate*<void*, int, int, void> body;
        if (typeof(TReal) == typeof(float))
        {
            body = compute.VectorWidth switch
            {
                VectorWidth.Scalar => &Invoke<TLoop, Single32>,
                VectorWidth.Bits128 => &Invoke<TLoop, Single128>,
                _ => &Invoke<TLoop, Single256>,
            };
        }
        else
        {
            body = compute.VectorWidth switch
            {
                VectorWidth.Bits512 => &Invoke<TLoop, Simd512>,
                VectorWidth.Bits256 => &Invoke<TLoop, Simd256>,
                VectorWidth.Bits128 => &Invoke<TLoop, Simd128>,
                _ => &Invoke<TLoop, Simd64>,
            };
        }

        // The loop stays in this frame, where the collector keeps its spans current, until every worker has left it.
        WorkerTeam.Run(body, Unsafe.AsPointer(ref loop), tasks, Math.Min(compute.Workers, tasks));
    }

    private static unsafe void Invoke<TLoop, TVector>(void* loop, int task, int worker)
        where TLoop : struct, IParallelLoop, allows ref struct
        where TVector : unmanaged, ISimd<TVector> => Unsafe.AsRef<TLoop>(loop).Run<TVector>(task, worker);
}
