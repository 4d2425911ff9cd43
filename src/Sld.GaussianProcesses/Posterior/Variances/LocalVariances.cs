using Sld.Kernels;

namespace Sld.GaussianProcesses;

/// <summary>
/// Variances by tiles. The training rows alone cut space into tiles, and a target is conditioned on its tile's
/// <see cref="TileDesign"/>, so its variance is that of a true Gaussian process and owes nothing to the other targets.
/// </summary>
/// <param name="covariance">The kernel matrix plus noise.</param>
/// <param name="clusters">Its rows.</param>
/// <param name="size">The rows in a design. With as many as the matrix has, the variances are exact.</param>
/// <param name="depth">The tiles are the clusters of this depth.</param>
internal sealed class LocalVariances(NoisyOperator covariance, ClusterTree clusters, int size, int depth)
{
    /// <summary>Larger tiles take turns and share out their own work, so that memory does not grow with the threads.</summary>
    private const int LargestTilePerThread = 1024;

    private readonly Worker?[] workers = new Worker?[covariance.Compute.Workers];

    public int Size => size;

    public int Depth => depth;

    /// <summary>Sorted rows to leave out, so that they can play targets.</summary>
    public int[] HeldOut { get; init; } = [];

    /// <summary>Why these variances may be less accurate than usual, if they may.</summary>
    public ResultDiagnostic? Diagnostic { get; init; }

    /// <summary>Replaces each target's prior variance by its posterior one.</summary>
    public void Reduce(PointSet scaledTargets, CrossCovariance cross, double[] variances, CancellationToken cancellationToken)
    {
        int[] targets = [.. Enumerable.Range(0, scaledTargets.Count)];
        int[] tiles = Array.ConvertAll(targets, target => clusters.Tree.Locate(scaledTargets, target, depth));
        Array.Sort(tiles, targets);
        int[] starts = [.. Enumerable.Range(0, tiles.Length).Where(k => k == 0 || tiles[k] != tiles[k - 1]), tiles.Length];
        ComputeOptions compute = size > LargestTilePerThread ? covariance.Compute with { Threads = 1 } : covariance.Compute;
        compute.For(starts.Length - 1, new Loop((task, worker) =>
        {
            cancellationToken.ThrowIfCancellationRequested();
            Posterior(tiles[starts[task]], worker, cancellationToken).Reduce(targets.AsSpan(starts[task]..starts[task + 1]), cross, variances, cancellationToken);
        }));
    }

    /// <summary>A worker keeps its last tile, which spares a small model its factorization on every call.</summary>
    private TilePosterior Posterior(int tile, int slot, CancellationToken cancellationToken)
    {
        Worker worker = workers[slot] ??= new(new(covariance, clusters, size), new(covariance.Signal));
        if (worker.Tile != tile)
        {
            worker.Tile = 0;
            worker.Design.Choose(tile, HeldOut);
            worker.Posterior.Condition(worker.Design.Rows, worker.Design.Noises, cancellationToken);
            worker.Tile = tile;
        }

        return worker.Posterior;
    }

    private sealed record Worker(TileDesign Design, TilePosterior Posterior)
    {
        public int Tile { get; set; }
    }

    private readonly struct Loop(Action<int, int> body) : IParallelLoop
    {
        public void Run<TVector>(int task, int worker)
            where TVector : unmanaged, ISimd<TVector> => body(task, worker);
    }
}
