using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace Sld.Kernels;

/// <summary>Moves between doubles and floats.</summary>
internal static class Reals
{
    /// <summary>A matrix is multiplied in floats only if its scale is within this factor of one, which leaves room for the vector's.</summary>
    private const double WidestScale = 1e15;

    public static bool FitsFloats(double scale) => Math.Abs(scale) is >= 1 / WidestScale and <= WidestScale;

    /// <summary>Copies on this thread. If the types differ, the vector must be one of floats, and the source whole rows of a block.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void Copy<TVector, TFrom, TTo>(ReadOnlySpan<TFrom> source, Span<TTo> target)
        where TVector : unmanaged, ISimd<TVector>
        where TFrom : unmanaged
        where TTo : unmanaged
    {
        if (typeof(TFrom) == typeof(TTo))
        {
            MemoryMarshal.Cast<TFrom, TTo>(source).CopyTo(target);
            return;
        }

        ArgumentOutOfRangeException.ThrowIfNotEqual(source.Length % Block.Width, 0);
        ref TFrom from = ref MemoryMarshal.GetReference(source);
        ref TTo to = ref MemoryMarshal.GetReference(target[..source.Length]);
        for (nint at = 0; at < source.Length; at += TVector.Count)
        {
            if (typeof(TFrom) == typeof(double))
            {
                TVector.Load(in Unsafe.As<TFrom, double>(ref from), at).Store(ref to, at);
            }
            else
            {
                TVector.Load(in from, at).Store(ref Unsafe.As<TTo, double>(ref to), at);
            }
        }
    }

    /// <summary>Copies a block of floats into doubles, on all threads.</summary>
    public static void Widen(ComputeOptions compute, ReadOnlySpan<float> source, Span<double> target)
    {
        int tasks = ParallelLoops.TaskCount(source.Length / Block.Width, Block.Width);
        ParallelLoops<float>.For(compute, tasks, new WidenLoop { Source = source, Target = target, Tasks = tasks });
    }

    private ref struct WidenLoop : IParallelLoop
    {
        public ReadOnlySpan<float> Source;
        public Span<double> Target;
        public int Tasks;

        public readonly void Run<TVector>(int task, int worker)
            where TVector : unmanaged, ISimd<TVector>
        {
            (int start, int end) = ParallelLoops.Range(Source.Length / Block.Width, task, Tasks);
            Copy<TVector, float, double>(Source[(start * Block.Width)..(end * Block.Width)], Target[(start * Block.Width)..]);
        }
    }
}
