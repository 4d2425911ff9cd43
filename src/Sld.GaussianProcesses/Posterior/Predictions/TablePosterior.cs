using Sld.Kernels;

namespace Sld.GaussianProcesses;

/// <summary>
/// A posterior in the units of the user's table. It maps the points that are asked about, and undoes a log scale. There the noise-free
/// function is E[y | f] = exp(f + σ²/2), so that its mean is a new observation's, as it is without the logarithm.
/// </summary>
/// <param name="posterior">The posterior on the encoded rows.</param>
/// <param name="rows">The same rows as the user gave them.</param>
internal sealed class TablePosterior(Posterior posterior, Observations rows)
{
    private GaussianProcess Model => posterior.Model;

    private bool IsLog => Model.Transform == TargetTransform.Log;

    private double HalfNoise => Math.Pow(Model.Likelihood.GaussianNoise ?? 0, 2) / 2;

    public PointSet Encode(PointSet points)
    {
        ArgumentNullException.ThrowIfNull(points);
        return points.Dimensions == rows.Inputs.Dimensions
            ? InputMap.Apply(Model.InputMaps, points)
            : throw new ArgumentException($"The points have {points.Dimensions} inputs, but the training rows have {rows.Inputs.Dimensions}.", nameof(points));
    }

    public double[] PredictMean(PointSet points, CancellationToken cancellationToken = default) =>
        IsLog ? [.. Predict(points, new(), cancellationToken).LatentMean] : posterior.PredictMean(Encode(points), cancellationToken);

    public Prediction Predict(PointSet points, PredictOptions options, CancellationToken cancellationToken)
    {
        if (!IsLog)
        {
            return posterior.Predict(Encode(points), options, cancellationToken);
        }

        Prediction onLog = posterior.Predict(Encode(points), options with { NoiseVariances = [] }, cancellationToken);
        return FromLog(onLog, Observations.PerRow(options.NoiseVariances, points.Count, nameof(options.NoiseVariances)), options.Coverage);
    }

    public Prediction LeaveOneOut(int[]? left, PredictOptions options, CancellationToken cancellationToken)
    {
        Prediction prediction = posterior.LeaveOneOut(left, options, cancellationToken);
        return IsLog ? FromLog(prediction, (left is null ? rows : rows.Subset(left)).NoiseVariances.ToArray(), options.Coverage) : prediction;
    }

    public double[][] PredictCovariance(PointSet points, CancellationToken cancellationToken)
    {
        double[][] covariance = posterior.PredictCovariance(Encode(points), cancellationToken);
        if (!IsLog)
        {
            return covariance;
        }

        double[] means = [.. posterior.PredictMean(Encode(points), cancellationToken).Select((mean, row) => MeanOfExp(mean, covariance[row][row]))];
        return [.. covariance.Select((entries, row) => entries.Select((entry, column) => means[row] * means[column] * SpecialFunctions.ExpM1(entry)).ToArray())];
    }

    public double[][] PredictMeanGradients(PointSet points, CancellationToken cancellationToken) => IsLog
        ? [.. PredictGradients(points, new(), cancellationToken).LatentMean.Select(static gradient => gradient.ToArray())]
        : PullBack(points, posterior.PredictMeanGradients(Encode(points), cancellationToken));

    public PredictionGradients PredictGradients(PointSet points, PredictOptions options, CancellationToken cancellationToken)
    {
        PredictionGradients gradients = posterior.PredictGradients(Encode(points), options, cancellationToken);
        double[][] ofMean = [.. gradients.LatentMean.Select(static row => row.ToArray())];
        double[][] ofVariance = [.. gradients.LatentVariance.Select(static row => row.ToArray())];
        Prediction? onLog = IsLog ? posterior.Predict(Encode(points), new() { ExactVariances = options.ExactVariances }, cancellationToken) : null;
        for (int row = 0; onLog is not null && row < ofMean.Length; row++)
        {
            double variance = onLog.LatentVariance[row], mean = MeanOfExp(onLog.LatentMean[row], variance);
            for (int input = 0; input < ofMean[row].Length; input++)
            {
                ofMean[row][input] = mean * (ofMean[row][input] + (ofVariance[row][input] / 2));
                double throughMean = 2 * mean * ofMean[row][input] * SpecialFunctions.ExpM1(variance);
                ofVariance[row][input] = throughMean + (mean * mean * Math.Exp(variance) * ofVariance[row][input]);
            }
        }

        return new(PullBack(points, ofMean), PullBack(points, ofVariance), gradients.Diagnostics);
    }

    public double[][] Sample(PointSet points, int count, int seed, CancellationToken cancellationToken) =>
        DecodeSamples(Model, posterior.Sample(Encode(points), count, seed, cancellationToken));

    public static double[][] DecodeSamples(GaussianProcess model, double[][] samples) => model.Transform == TargetTransform.None
        ? samples
        : Array.ConvertAll(samples, sample => Array.ConvertAll(sample, value => Finite(Math.Exp(value + (Math.Pow(model.Likelihood.GaussianNoise ?? 0, 2) / 2)))));

    /// <summary>The rows with a coordinate that is further from every training row's than those are from each other.</summary>
    public int[] FindRemoteRows(PointSet points)
    {
        PointSet asked = Encode(points), known = posterior.Observations.Inputs;

        // A sphere's last coordinate is the small sag below the plane, which its other two already bound.
        Spread[] spreads = [.. Enumerable.Range(0, rows.Inputs.Dimensions).Select(input => Spread.Of(known.Column(input)))];
        bool IsRemote(Spread spread, double value) => !spread.IsConstant && Math.Max(spread.Min - value, value - spread.Max) > spread.Max - spread.Min;
        return [.. Enumerable.Range(0, asked.Count).Where(row => spreads.Where((spread, input) => IsRemote(spread, asked[row, input])).Any())];
    }

    private static double Finite(double value) => double.IsFinite(value)
        ? value
        : throw new NumericalException(NumericalFailure.NotFinite, "A prediction overflows when its log scale is undone. The point is too far outside the data.");

    private double MeanOfExp(double mean, double variance) => Finite(Math.Exp(mean + (variance / 2) + HalfNoise));

    /// <summary>A known noise variance counts relative to the mean, as those of the training rows do to their targets.</summary>
    private Prediction FromLog(Prediction onLog, double[] noiseVariances, double coverage)
    {
        int count = onLog.LatentMean.Count;
        double[] means = new double[count], variances = new double[count];
        var observed = new ObservedMoments[count];
        double z = NormalDistribution.Quantile((1 + coverage) / 2);
        for (int row = 0; row < count; row++)
        {
            double mean = means[row] = MeanOfExp(onLog.LatentMean[row], onLog.LatentVariance[row]);
            variances[row] = Finite(mean * mean * SpecialFunctions.ExpM1(onLog.LatentVariance[row]));
            double known = noiseVariances is [] ? 0 : SpecialFunctions.Log1P(noiseVariances[row] / (mean * mean));
            double logVariance = onLog.LatentVariance[row] + (2 * HalfNoise) + known;
            double median = mean * Math.Exp(-logVariance / 2), ratio = Math.Exp(z * Math.Sqrt(logVariance));
            observed[row] = new(mean, Finite(mean * mean * SpecialFunctions.ExpM1(logVariance)), median / ratio, median * ratio);
        }

        return new(means, variances, observed, onLog.Diagnostics) { Coverage = coverage, OnLogScale = onLog };
    }

    /// <summary>The chain rule, with the maps' own derivatives by central differences. A category has none.</summary>
    private double[][] PullBack(PointSet points, double[][] gradients)
    {
        const double Step = 1e-5;
        if (Model.InputMaps.Count == 0)
        {
            return gradients;
        }

        double[][] pulled = Array.ConvertAll(gradients, _ => new double[points.Dimensions]);
        for (int input = 0; input < points.Dimensions; input++)
        {
            double step = Step * Spread.Of(rows.Inputs.Column(input)).Scale;
            PointSet Moved(double shift) => Encode(new([.. Enumerable.Range(0, points.Dimensions).Select(
                other => Array.ConvertAll(points.Column(other).ToArray(), value => other == input ? value + shift : value))]));
            (PointSet ahead, PointSet behind) = (Moved(step), Moved(-step));
            for (int row = 0; row < points.Count; row++)
            {
                pulled[row][input] = gradients[row].Select((slope, coordinate) => slope * (ahead[row, coordinate] - behind[row, coordinate])).Sum() / (2 * step);
            }
        }

        return pulled;
    }
}
