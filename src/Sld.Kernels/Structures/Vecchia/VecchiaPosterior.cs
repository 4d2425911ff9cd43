using System.Collections.Concurrent;
using System.Numerics.Tensors;

namespace Sld.Kernels;

/// <summary>Predicts each target from its own neighbours among the rows, so that no answer depends on the batch.</summary>
/// <remarks>
/// With w the local kriging weights, the mean is w′r. After a solve with exact products it is k′α + w′(r − A α), which is the exact mean
/// for an exact α, and otherwise errs only by the product of the solve's error and the neighbours'. Under the Laplace approximation
/// the mode is interpolated without noise. The variance is that of the local prediction, which is never less than the exact one.
/// </remarks>
internal sealed partial class VecchiaPosterior : LatentPosterior
{
    /// <summary>A global part's rows of V are held for this many targets at a time.</summary>
    private const int TargetsPerSlab = 8192;

    /// <summary>A true leverage is below 1, but one from two different sets of neighbours need not be.</summary>
    private const double MostLeverage = 0.99;

    private readonly Neighborhoods neighborhoods;
    private readonly NeighborIndex index;
    private readonly TermCovariance covariance;
    private readonly LatentPosterior? exact;
    private readonly double[] weights;
    private readonly bool isGaussian, isCorrected;
    private readonly ConcurrentBag<Worker> idle = [];

    /// <summary>What the neighbours interpolate.</summary>
    private readonly double[] values;

    /// <summary>With a global part, the posterior mean of its weights and the Cholesky factor of their precision.</summary>
    private readonly double[] globalMean = [], globalCore = [];

    /// <param name="neighborhoods">The kernel matrix and its neighbours.</param>
    /// <param name="noisy">The matrix with its noise.</param>
    /// <param name="weights">α.</param>
    /// <param name="residuals">The targets less their prior mean; null under the Laplace approximation.</param>
    /// <param name="exact">The posterior from exact products with those weights, or null if nothing will need it.</param>
    public VecchiaPosterior(Neighborhoods neighborhoods, NoisyOperator noisy, double[] weights, double[]? residuals, LatentPosterior? exact)
    {
        (this.neighborhoods, this.weights, this.exact, index) = (neighborhoods, weights, exact, neighborhoods.Index);
        isGaussian = residuals is not null;
        isCorrected = isGaussian && neighborhoods.LocalValues is not null;
        values = neighborhoods.LocalValues ?? residuals!;
        Neighbors = neighborhoods.PredictionNeighbors;
        covariance = neighborhoods.Latent with { Noise = noisy };
        if (neighborhoods.Structure.InducingPoints > 0)
        {
            covariance = covariance with { Global = neighborhoods.CreateGlobalPart(neighborhoods.Structure.InducingPoints) };
            var factor = new FullScaleFactor(covariance, neighborhoods.GetTerms(neighborhoods.Size, CancellationToken.None));
            factor.Update(CancellationToken.None);
            globalMean = factor.Regress(values, new double[values.Length]).ToArray();
            globalCore = factor.Core;
            values = [.. values];
            DenseAlgebra.Multiply(values.Length, 1, globalMean.Length, covariance.Global.Factor, globalMean, values, alpha: -1, beta: 1, compute: neighborhoods.Compute);
        }
    }

    /// <summary>The nearest rows per target. It may change only while a fit chooses it.</summary>
    public int Neighbors { get; set; }

    public override void Predict(PosteriorQuery query, Span<double> means, Span<double> variances)
    {
        PointSet targets = query.Targets;
        double[] localMeans = new double[targets.Count], localVariances = new double[targets.Count];
        bool wantsVariances = !variances.IsEmpty && !query.ExactVariances;

        // Near targets share rows, which then stay in the cache.
        bool isLarge = targets.Count > TargetsPerSlab;
        int[] order = isLarge ? new PointTree(query.Anchors, neighborhoods.Compute).Order : [.. Enumerable.Range(0, targets.Count)];
        foreach (int[] members in order.Chunk(TargetsPerSlab))
        {
            var slab = new KrigingTargets(targets.Subset(members), covariance.Global, members);
            ForEach(members.Length, (worker, k) =>
            {
                int target = members[k];
                ReadOnlySpan<int> rows = worker.Finder.Around(query.Anchors, target, Neighbors);
                (localMeans[target], localVariances[target]) = Predict(worker, rows, slab, k, wantsVariances);
            }, query.CancellationToken);
        }

        localVariances.AsSpan(0, variances.Length).CopyTo(variances);
        if (isCorrected || (query.ExactVariances && !variances.IsEmpty))
        {
            exact!.Predict(query, means, query.ExactVariances ? variances : []);
        }

        if (!isCorrected)
        {
            means.Clear();
        }

        TensorPrimitives.Add(means, localMeans, means);
    }

    /// <remarks>
    /// A row's residual given the others is (A⁻¹r)ᵢ / (A⁻¹)ᵢᵢ. Its neighbours give that for the part of r that α does not account for,
    /// and the conditional variance 1 / (A⁻¹)ᵢᵢ for the part that it does.
    /// </remarks>
    public override void LeaveOneOut(PosteriorQuery query, int[] rows, Span<double> means, Span<double> variances)
    {
        (double[] local, double[] spread) = LeaveOut(rows, query.CancellationToken);
        spread.CopyTo(variances);
        if (query.ExactVariances)
        {
            exact!.LeaveOneOut(query, rows, means, variances);
        }

        if (isCorrected)
        {
            exact!.Predict(query, means, []);
        }
        else
        {
            means.Clear();
        }

        foreach ((int k, int row) in rows.Index())
        {
            means[k] += (isGaussian ? local[k] : values[row]) - (weights[row] * variances[k]);
        }
    }

    /// <summary>The local means and the latent variances of some rows, each given its neighbours without itself.</summary>
    public (double[] Means, double[] Variances) LeaveOut(int[] rows, CancellationToken cancellationToken)
    {
        double[] means = new double[rows.Length], variances = new double[rows.Length];
        var own = new KrigingTargets(neighborhoods.Points, covariance.Global);
        ForEach(rows.Length, (worker, k) =>
        {
            ReadOnlySpan<int> others = worker.Finder.Around(neighborhoods.Points, rows[k], Neighbors, leftOut: rows[k]);
            (means[k], variances[k]) = Krige(worker, others, own, rows[k], isOwnRow: true);
        }, cancellationToken);
        return (means, variances);
    }

    private (double Mean, double Variance) Predict(Worker worker, ReadOnlySpan<int> rows, in KrigingTargets targets, int target, bool wantsVariance)
    {
        (double mean, double variance) = isGaussian || wantsVariance ? Krige(worker, rows, targets, target) : default;
        if (!isGaussian)
        {
            worker.Noiseless.Condition(rows, targets, target);
            mean = worker.Noiseless.Interpolate(rows, values);
        }

        return (mean, variance);
    }

    private (double Mean, double Variance) Krige(Worker worker, ReadOnlySpan<int> rows, in KrigingTargets targets, int target, bool isOwnRow = false)
    {
        double variance = worker.Kriging.Condition(rows, targets, target), mean = worker.Kriging.Interpolate(rows, values);
        if (globalMean.Length == 0)
        {
            return (mean, variance);
        }

        double globalVariance = TensorPrimitives.SumOfSquares(WhitenedLoading(worker));
        if (isOwnRow)
        {
            // The global weights have seen this row. Its leverage on them is taken out again, as in linear regression.
            double leverage = Math.Min(globalVariance / covariance.Diagonal(target, variance), MostLeverage);
            mean -= (values[target] - mean) * leverage / (1 - leverage);
            globalVariance /= 1 - leverage;
        }

        return (mean + TensorPrimitives.Dot(targets.Basis.Slice(target * globalMean.Length, globalMean.Length), globalMean), variance + globalVariance);
    }

    /// <summary>The last target's loading on independent standard normals that stand for the uncertainty of the global weights.</summary>
    private Span<double> WhitenedLoading(Worker worker)
    {
        Span<double> loading = worker.Kriging.Loading;
        for (int a = 0, rank = loading.Length; a < rank; a++)
        {
            loading[a] = (loading[a] - TensorPrimitives.Dot(globalCore.AsSpan(a * rank, a), loading[..a])) / globalCore[a * (rank + 1)];
        }

        return loading;
    }

    private void ForEach(int count, Action<Worker, int> body, CancellationToken cancellationToken)
    {
        int tasks = ParallelLoops.TaskCount(count, 4L * Math.Min(Neighbors, neighborhoods.Size) * Math.Min(Neighbors, neighborhoods.Size));
        neighborhoods.Compute.For(tasks, new TargetLoop(this, body, count, tasks, cancellationToken));
    }

    /// <summary>The scratch memory of one thread. Concurrent calls each take their own.</summary>
    private sealed class Worker(VecchiaPosterior owner)
    {
        public NeighborIndex.Finder Finder { get; } = new(owner.index);

        public LocalKriging Kriging { get; } = new(owner.covariance);

        public LocalKriging Noiseless { get; } = new(owner.neighborhoods.Latent);
    }

    private readonly struct TargetLoop(VecchiaPosterior owner, Action<Worker, int> body, int count, int tasks, CancellationToken cancellation) : IParallelLoop
    {
        public void Run<TVector>(int task, int worker)
            where TVector : unmanaged, ISimd<TVector>
        {
            Worker scratch = owner.idle.TryTake(out Worker? found) ? found : new(owner);
            (int start, int end) = ParallelLoops.Range(count, task, tasks);
            for (int k = start; k < end; k++)
            {
                cancellation.ThrowIfCancellationRequested();
                body(scratch, k);
            }

            owner.idle.Add(scratch);
        }
    }
}
