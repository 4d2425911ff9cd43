using System.Numerics.Tensors;

namespace Sld.Kernels;

// Several targets together.
internal sealed partial class VecchiaPosterior
{
    /// <remarks>
    /// This is the covariance of the errors f − w′y of the targets' own predictions, so it is positive semidefinite and has their
    /// variances on its diagonal. Each error is a combination of the points: the targets, and every row that any of them uses.
    /// </remarks>
    public override double[] GetCovariance(PointSet targets, CancellationToken cancellationToken)
    {
        int count = targets.Count, rank = globalMean.Length;
        var all = new KrigingTargets(targets, covariance.Global);
        var errors = new (int[] Rows, double[] Weights)[count];
        double[] loadings = new double[count * rank], whitened = new double[count * rank], result = new double[count * count];
        ForEach(count, (worker, target) =>
        {
            ReadOnlySpan<int> rows = worker.Finder.Around(targets, target, Neighbors);
            worker.Kriging.Condition(rows, all, target);
            errors[target] = (rows.ToArray(), worker.Kriging.Weights.ToArray());
            worker.Kriging.Loading.CopyTo(loadings.AsSpan(target * rank));
            WhitenedLoading(worker).CopyTo(whitened.AsSpan(target * rank));
        }, cancellationToken);

        int[] used = [.. errors.SelectMany(static error => error.Rows).Distinct().Order()];
        int[][] places = Array.ConvertAll(errors, error => Array.ConvertAll(error.Rows, row => count + Array.BinarySearch(used, row)));
        PointSet known = neighborhoods.Points.Subset(used);
        var points = new PointSet([.. Enumerable.Range(0, targets.Dimensions).Select(input => (double[])[.. targets.Column(input), .. known.Column(input)])]);
        ForEach(count, (_, target) =>
        {
            // The covariance of this target's error with every point, and from that with each error before it.
            double[] image = new double[points.Count], entries = new double[points.Count];
            covariance.Evaluator.Evaluate(PointPairs.Row(points, target, points, 0, points.Count), image);
            foreach ((int a, int place) in places[target].Index())
            {
                covariance.Evaluator.Evaluate(PointPairs.Row(points, place, points, 0, points.Count), entries);
                entries[place] = covariance.Diagonal(used[place - count], entries[place]);
                TensorPrimitives.MultiplyAdd(entries, -errors[target].Weights[a], image, image);
            }

            for (int other = 0; other <= target; other++)
            {
                result[(target * count) + other] = image[other] - places[other].Select((place, a) => errors[other].Weights[a] * image[place]).Sum();
            }
        }, cancellationToken);

        // The global weights have their posterior covariance, in place of the prior one that the kernel gave them.
        if (rank > 0)
        {
            LowRank.AddOuter(neighborhoods.Compute, rank, -1, loadings, result);
            LowRank.AddOuter(neighborhoods.Compute, rank, 1, whitened, result);
        }

        Symmetry.MirrorLower(result, count);
        return result;
    }

    /// <remarks>
    /// The targets are drawn from coarse to fine, each given its neighbours among the rows and among the targets before it. The rows
    /// are fixed, so a deviation from the mean is the weighted deviations of those targets, plus a new one.
    /// </remarks>
    public override double[][] Sample(PointSet targets, double[] mean, int count, int seed, CancellationToken cancellationToken)
    {
        int rank = globalMean.Length;
        var all = new KrigingTargets(targets, covariance.Global);
        VecchiaTerms earlier = VecchiaTerms.Choose(new(targets, index.Metrics, neighborhoods.Compute), neighborhoods.Neighbors, targets.Count, seed, cancellationToken);
        var recursion = new TermMatrix(earlier, neighborhoods.Compute);
        double[] deviations = new double[targets.Count], loadings = new double[(long)targets.Count * rank];
        ForEach(targets.Count, (worker, term) =>
        {
            int target = earlier.Rows[term];
            ReadOnlySpan<int> rows = worker.Finder.Around(targets, target, Neighbors);
            deviations[target] = Math.Sqrt(worker.Kriging.Condition(rows, all, target, earlier.Neighbors(term)));
            TensorPrimitives.Negate(worker.Kriging.Weights[rows.Length..], recursion.Entries(term));
            recursion.Entries(term)[^1] = 1;
            WhitenedLoading(worker).CopyTo(loadings.AsSpan(target * rank));
        }, cancellationToken);

        double[][] draws = new double[count][];
        for (int k = 0; k < count; k++)
        {
            cancellationToken.ThrowIfCancellationRequested();
            ulong stream = SplitMix.Hash((ulong)seed, (ulong)k);
            double[] global = [.. Enumerable.Range(targets.Count, rank).Select(place => Normal(stream, place))];
            double[] draw = draws[k] = new double[targets.Count];
            for (int target = 0; target < draw.Length; target++)
            {
                draw[target] = (deviations[target] * Normal(stream, target)) + TensorPrimitives.Dot<double>(loadings.AsSpan(target * rank, rank), global);
            }

            recursion.Solve(draw);
            TensorPrimitives.Add(draw, mean, draw);
        }

        return draws;
    }

    /// <summary>A standard normal number, by the method of Box and Muller.</summary>
    private static double Normal(ulong stream, int place) =>
        Math.Sqrt(-2 * Math.Log(SplitMix.Uniform(stream, 2 * (ulong)place))) * double.CosPi(2 * SplitMix.Uniform(stream, (2 * (ulong)place) + 1));
}
