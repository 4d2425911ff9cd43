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
internal sealed class Tiling(NoisyOperator covariance, ClusterTree clusters, int size, int depth)
{
    /// <summary>Larger tiles take turns and share out their own work, so that memory does not grow with the threads.</summary>
    private const int LargestTilePerThread = 1024;

    private readonly Pool<Worker> workers = new();

    public int Size => size;

    /// <summary>Sorted rows to leave out, so that they can play targets.</summary>
    public int[] HeldOut { get; init; } = [];

    /// <summary>Replaces the prior variances of the listed targets by their posterior ones.</summary>
    public void Reduce(PointSet scaledTargets, IEnumerable<int> listed, CrossCovariance cross, double[] variances, CancellationToken cancellationToken)
    {
        int[] targets = [.. listed];
        int[] tiles = Array.ConvertAll(targets, target => clusters.Tree.Locate(scaledTargets, target, depth));
        Array.Sort(tiles, targets);
        int[] starts = [.. Enumerable.Range(0, tiles.Length).Where(k => k == 0 || tiles[k] != tiles[k - 1]), tiles.Length];
        Visit(Array.ConvertAll(starts[..^1], start => tiles[start]), Reduce, cancellationToken);

        void Reduce(int k, Worker worker) =>
            worker.Posterior.Reduce(targets.AsSpan(starts[k]..starts[k + 1]), cross, variances, worker.Scratch, cancellationToken);
    }

    /// <summary>Replaces each training row's prior variance by its variance given the others.</summary>
    public void LeaveOneOut(double[] variances, CancellationToken cancellationToken)
    {
        CrossCovariance cross = covariance.Signal.CrossCovarianceWith(covariance.Signal.Points);
        Visit([.. Enumerable.Range(1 << depth, 1 << depth)], Reduce, cancellationToken);

        void Reduce(int k, Worker worker) => worker.Posterior.ReduceWithout(
            clusters.Tree.Rows(worker.Tile), worker.Design.Removals(worker.Tile), cross, variances, worker.Scratch, cancellationToken);
    }

    /// <summary>Conditions a worker on each tile in turn. A worker keeps its last tile, which spares nearby calls the factorization.</summary>
    private void Visit(int[] tiles, Action<int, Worker> use, CancellationToken cancellationToken)
    {
        ComputeOptions compute = size > LargestTilePerThread ? covariance.Compute with { Threads = 1 } : covariance.Compute;
        compute.For(tiles.Length, new Loop(k =>
        {
            cancellationToken.ThrowIfCancellationRequested();
            Worker worker = workers.Take() ?? new(new(covariance, clusters, size), new(covariance.Signal), new());
            if (worker.Tile != tiles[k])
            {
                worker.Design.Choose(tiles[k], HeldOut);
                worker.Posterior.Condition(worker.Design.Rows, worker.Design.Noises, leading: null, cancellationToken);
                worker.Tile = tiles[k];
            }

            use(k, worker);
            workers.Return(worker);
        }));
    }

    private sealed record Worker(TileDesign Design, DensePosterior Posterior, AlignedBuffer Scratch)
    {
        public int Tile { get; set; }
    }

    private readonly struct Loop(Action<int> body) : IParallelLoop
    {
        public void Run<TVector>(int task, int worker)
            where TVector : unmanaged, ISimd<TVector> => body(task);
    }
}
