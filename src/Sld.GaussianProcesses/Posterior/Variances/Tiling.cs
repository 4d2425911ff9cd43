using Sld.Kernels;

namespace Sld.GaussianProcesses;

/// <summary>
/// Variances by tiles. The training rows alone cut space into tiles, and a target is conditioned on its tile's
/// <see cref="TileDesign"/>, so its variance is that of a true Gaussian process and owes nothing to the other targets.
/// </summary>
/// <param name="covariance">The kernel matrix plus noise.</param>
/// <param name="clusters">Its rows.</param>
/// <param name="map">The tiles of every depth.</param>
/// <param name="size">The rows in a typical design. With as many as the matrix has, the variances are exact.</param>
/// <param name="depth">The depth of the tiles to use.</param>
internal sealed class Tiling(NoisyOperator covariance, ClusterTree clusters, TileMap map, int size, int depth)
{
    /// <summary>Larger tiles take turns and share out their own work, so that memory does not grow with the threads.</summary>
    private const int LargestTilePerThread = 1024;

    /// <summary>The tiles that set the priority at which all designs stop.</summary>
    private const int SampledTiles = 31;

    private readonly Pool<Worker> workers = new();
    private readonly DesignBudget budget = depth == 0 ? DesignBudget.Fixed(size) : Share(covariance, clusters, map, size, depth);

    public int Size => size;

    /// <summary>Sorted rows to leave out, so that they can play targets.</summary>
    public int[] HeldOut { get; init; } = [];

    /// <summary>Replaces the prior variances of the listed targets by their posterior ones.</summary>
    public void Reduce(PointSet anchors, IEnumerable<int> listed, CrossCovariance cross, double[] variances, CancellationToken cancellationToken)
    {
        int[] targets = [.. listed];
        if (targets is [])
        {
            return;
        }

        int[] tiles = map.Locate(anchors, targets, depth);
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

        void Reduce(int k, Worker worker)
        {
            ReadOnlySpan<int> rows = map.Tree.Rows(worker.Tile);
            worker.Posterior.ReduceWithout(rows, worker.Design.Removals(rows), cross, variances, worker.Scratch, cancellationToken);
        }
    }

    /// <summary>
    /// The worst errors are in tiles with more going on around them than most. So every design stops at the priority where a
    /// typical one is full, which moves rows from easy tiles to hard ones.
    /// </summary>
    private static DesignBudget Share(NoisyOperator covariance, ClusterTree clusters, TileMap map, int size, int depth)
    {
        var design = new TileDesign(covariance, clusters, map.Reaches, DesignBudget.Fixed(size));
        double[] priorities = new double[SampledTiles];
        for (int k = 0; k < priorities.Length; k++)
        {
            double place = (k + SplitMix.Uniform(0, (ulong)k)) / priorities.Length;
            priorities[k] = Choose(design, map, (1 << depth) + (int)(place * (1 << depth)), []);
        }

        Array.Sort(priorities);
        return new(size * 3 / 4, size * 3 / 2, priorities[SampledTiles / 2]);
    }

    private static double Choose(TileDesign design, TileMap map, int tile, int[] heldOut)
    {
        Span<double> cell = stackalloc double[2 * map.Reaches.Length];
        map.Tree.GetCell(tile, cell);
        return design.Choose(cell, map.Tree.Diameter(tile) / 2, map.Tree.Rows(tile), heldOut);
    }

    /// <summary>Conditions a worker on each tile in turn. A worker keeps its last tile, which spares nearby calls the factorization.</summary>
    private void Visit(int[] tiles, Action<int, Worker> use, CancellationToken cancellationToken)
    {
        ComputeOptions compute = size > LargestTilePerThread ? covariance.Compute with { Threads = 1 } : covariance.Compute;
        compute.For(tiles.Length, new TaskLoop(k =>
        {
            cancellationToken.ThrowIfCancellationRequested();
            Worker worker = workers.Take() ?? NewWorker();
            if (worker.Tile != tiles[k])
            {
                Choose(worker.Design, map, tiles[k], HeldOut);
                worker.Posterior.Condition(worker.Design.Rows, worker.Design.Noises, leading: null, cancellationToken);
                worker.Tile = tiles[k];
            }

            use(k, worker);
            workers.Return(worker);
        }));
    }

    private Worker NewWorker()
    {
        StripCholesky? strips = size > LargestTilePerThread ? null : new(covariance.Compute);
        return new(new(covariance, clusters, map.Reaches, budget), new(covariance.Signal, strips), new());
    }

    private sealed record Worker(TileDesign Design, DensePosterior Posterior, AlignedBuffer Scratch)
    {
        public int Tile { get; set; }
    }
}
