using System.Runtime.CompilerServices;

namespace Sld.Kernels;

/// <summary>Plane rotations of neighbouring rows, saved up and then applied to independent strips of columns.</summary>
internal unsafe ref struct RowRotations(MatrixView matrix, Span<double> saved, ComputeOptions compute) : IParallelLoop
{
    /// <summary>The doubles that one saved rotation takes: its row, cosine and sine.</summary>
    public const int Length = 3;

    private const int StripColumns = 32;

    private readonly Span<double> saved = saved;
    private int used;
    private int tasks;

    /// <summary>Rotates a row and the next one, by the time of the next <see cref="Flush"/>.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Add(int row, double cos, double sin)
    {
        if (saved.IsEmpty)
        {
            return;
        }

        (saved[used], saved[used + 1], saved[used + 2]) = (row, cos, sin);
        used += Length;
        if (used == saved.Length)
        {
            Flush();
        }
    }

    public void Flush()
    {
        tasks = ParallelLoops.TaskCount((matrix.Columns + StripColumns - 1) / StripColumns, (long)StripColumns * used);
        compute.For(tasks, this);
        used = 0;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public readonly void Run<TVector>(int task, int worker)
        where TVector : unmanaged, ISimd<TVector>
    {
        (int start, int end) = ParallelLoops.Range((matrix.Columns + StripColumns - 1) / StripColumns, task, tasks);
        nint stride = matrix.RowStride;
        for (int column = start * StripColumns; column < end * StripColumns; column += StripColumns)
        {
            int count = Math.Min(StripColumns, matrix.Columns - column);
            for (int at = 0; at < used; at += Length)
            {
                double* upper = matrix.Origin + (double.ConvertToIntegerNative<int>(saved[at]) * stride) + column;
                double cos = saved[at + 1], sin = saved[at + 2];
                int j = 0;
                for (; j + TVector.Count <= count; j += TVector.Count)
                {
                    Rotate(upper + j, stride, TVector.Broadcast(cos), TVector.Broadcast(sin));
                }

                for (; j < count; j++)
                {
                    Rotate(upper + j, stride, Simd64.Broadcast(cos), Simd64.Broadcast(sin));
                }
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Rotate<TVector>(double* upper, nint stride, TVector cos, TVector sin)
        where TVector : unmanaged, ISimd<TVector>
    {
        TVector x = TVector.Load(in *upper, 0), y = TVector.Load(in *upper, stride);
        TVector.MultiplyAdd(-sin, y, cos * x).Store(ref *upper, 0);
        TVector.MultiplyAdd(cos, y, sin * x).Store(ref *upper, stride);
    }
}
