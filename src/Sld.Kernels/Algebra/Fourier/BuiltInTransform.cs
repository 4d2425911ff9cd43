using System.Runtime.CompilerServices;

namespace Sld.Kernels;

/// <summary>
/// The library's own FFT. It walks the factor tree depth first, so a node that fits a cache is split, scaled and joined again
/// before it leaves. A block has one column per lane. A single column is vectorized along itself, with the same arithmetic.
/// </summary>
internal sealed unsafe class BuiltInTransform : FoldedTransform
{
    /// <summary>A node with no more real parts than this stays in the first-level cache, and is finished level by level.</summary>
    private const int CachedDoubles = 2048;

    private const int NodesPerWorker = 4;

    private readonly FourierLevel[] levels;

    public BuiltInTransform(int[] shape, int frequencies, ComputeOptions compute)
        : base(frequencies, compute)
    {
        List<FourierLevel> all = [];
        for (int axis = 0, length = frequencies; axis < shape.Length; length /= shape[axis++])
        {
            List<int> radices = axis < shape.Length - 1
                ? SmoothLengths.Radices(shape[axis])
                : [.. SmoothLengths.Radices(shape[axis] / LaneSquare.Length), LaneSquare.Side, LaneSquare.Side];
            all.AddRange(FourierLevel.Along(radices, length, axis == 0 ? 0.25 : 0));
        }

        levels = [.. all];
    }

    public override FftProvider Provider => FftProvider.BuiltIn;

    /// <summary>Threads share each pass of the top levels, until there are enough nodes to hand out whole.</summary>
    protected override void RunCore<TReal>(in Job<TReal> job)
    {
        const int WorkPerEntry = 8;
        int tasks = ParallelLoops.TaskCount(Frequencies, WorkPerEntry * job.Width);
        int wanted = tasks == 1 || Compute.Workers == 1 ? 1 : NodesPerWorker * Compute.Workers;
        int shared = 0;
        while (Nodes(shared) < wanted && levels[shared].Length * job.Width > CachedDoubles)
        {
            shared++;
        }

        for (int level = 0; level < shared && job.Has(FourierSteps.Forward); level++)
        {
            ParallelLoops<TReal>.For(Compute, wanted, new SharedPass<TReal>(levels[level], Nodes(level), job, wanted, inverse: false));
        }

        ParallelLoops<TReal>.For(Compute, Nodes(shared), new Subtrees<TReal>(this, shared, job));
        for (int level = shared - 1; level >= 0 && job.Has(FourierSteps.Inverse); level--)
        {
            ParallelLoops<TReal>.For(Compute, wanted, new SharedPass<TReal>(levels[level], Nodes(level), job, wanted, inverse: true));
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void Scale<TVector, TReal>(in Job<TReal> job, int start, int end)
        where TVector : unmanaged, ISimd<TVector>
        where TReal : unmanaged
    {
        TReal* real = job.Real, imaginary = job.Imaginary;
        double* scales = job.Scales;
        bool single = job.Width == 1;
        for (nint row = (nint)start * job.Width / LaneSquare.Side, last = (nint)end * job.Width / LaneSquare.Side; row < last; row++)
        {
            // The scales are in a single column's order, in which every tile is transposed.
            nint transposed = (row & -LaneSquare.Length) + ((row & (LaneSquare.Side - 1)) * LaneSquare.Side) + ((row >> 3) & (LaneSquare.Side - 1));
            for (nint lane = 0; lane < LaneSquare.Side; lane += TVector.Count)
            {
                nint at = (row * LaneSquare.Side) + lane;
                TVector scale = single ? TVector.Load(in *scales, at) : TVector.Broadcast(scales[transposed]);
                (TVector.Load(in *real, at) * scale).Store(ref *real, at);
                (TVector.Load(in *imaginary, at) * scale).Store(ref *imaginary, at);
            }
        }
    }

    private static void TransposeTiles<TVector>(in Job<double> job, int start, int end)
        where TVector : unmanaged, ISimd<TVector>
    {
        for (int at = start; at < end; at += LaneSquare.Length)
        {
            LaneSquare.Transpose<TVector>(job.Real + at, LaneSquare.Side, job.Real + at, LaneSquare.Side);
            LaneSquare.Transpose<TVector>(job.Imaginary + at, LaneSquare.Side, job.Imaginary + at, LaneSquare.Side);
        }
    }

    /// <summary>The last level of a single column, with one node per lane.</summary>
    private static void PassLast<TVector>(in Job<double> job, FourierLevel level, int start, int end, bool inverse)
        where TVector : unmanaged, ISimd<TVector>
    {
        if (!inverse)
        {
            TransposeTiles<TVector>(job, start, end);
        }

        level.PassTiles<TVector>(job.Real, job.Imaginary, (start / level.Length, end / level.Length), inverse);
        if (inverse)
        {
            TransposeTiles<TVector>(job, start, end);
        }
    }

    private int Nodes(int level) => Frequencies / levels[level].Length;

    /// <summary>Does all that is left to do on the node of a level that begins at the entry <paramref name="start"/>.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Descend<TVector, TReal>(in Job<TReal> job, int level, int start)
        where TVector : unmanaged, ISimd<TVector>
        where TReal : unmanaged
    {
        int end = start + levels[level].Length;
        int below = levels[level].Length * job.Width <= CachedDoubles ? levels.Length : level + 1;
        for (int next = level; next < below && job.Has(FourierSteps.Forward); next++)
        {
            Pass<TVector, TReal>(job, next, start, end, inverse: false);
        }

        if (below < levels.Length)
        {
            for (int child = start; child < end; child += levels[below].Length)
            {
                Descend<TVector, TReal>(job, below, child);
            }
        }
        else if (job.Has(FourierSteps.Scale))
        {
            Scale<TVector, TReal>(job, start, end);
        }

        for (int next = below - 1; next >= level && job.Has(FourierSteps.Inverse); next--)
        {
            Pass<TVector, TReal>(job, next, start, end, inverse: true);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Pass<TVector, TReal>(in Job<TReal> job, int index, int start, int end, bool inverse)
        where TVector : unmanaged, ISimd<TVector>
        where TReal : unmanaged
    {
        FourierLevel level = levels[index];
        (int, int) nodes = (start / level.Length, end / level.Length);
        if (job.Width > 1 || index < levels.Length - 1)
        {
            level.Pass<TVector, TReal>(job.Real, job.Imaginary, job.Width, nodes, (0, level.Length / level.Radix * job.Width), inverse);
        }
        else
        {
            PassLast<TVector>(job.InDoubles(), level, start, end, inverse);
        }
    }

    private readonly struct SharedPass<TReal>(FourierLevel level, int nodes, Job<TReal> job, int tasks, bool inverse) : IParallelLoop
        where TReal : unmanaged
    {
        public void Run<TVector>(int task, int worker)
            where TVector : unmanaged, ISimd<TVector>
        {
            (int start, int end) = ParallelLoops.Range(level.Length / level.Radix * job.Width / Block.Width, task, tasks);
            level.Pass<TVector, TReal>(job.Real, job.Imaginary, job.Width, (0, nodes), (start * Block.Width, end * Block.Width), inverse);
        }
    }

    private readonly struct Subtrees<TReal>(BuiltInTransform transform, int level, Job<TReal> job) : IParallelLoop
        where TReal : unmanaged
    {
        public void Run<TVector>(int task, int worker)
            where TVector : unmanaged, ISimd<TVector> => transform.Descend<TVector, TReal>(job, level, task * transform.levels[level].Length);
    }
}
