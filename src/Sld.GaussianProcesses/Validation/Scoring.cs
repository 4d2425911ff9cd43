using Sld.Kernels;

namespace Sld.GaussianProcesses;

/// <summary>How well a fit predicts some rows. For all but the coverage, lower is better.</summary>
public sealed record PredictionScore
{
    internal PredictionScore()
    {
    }

    /// <summary>The number of rows.</summary>
    public int Count { get; internal init; }

    /// <summary>The root mean square error of the means, in the targets' unit.</summary>
    public double Rmse { get; internal init; }

    /// <summary>The mean negative log density of the targets. It is +∞ if the model calls one of them impossible.</summary>
    public double NegativeLogLikelihood { get; internal init; }

    /// <summary>The mean continuous ranked probability score, in the targets' unit: the absolute error, generalized to a distribution.</summary>
    public double Crps { get; internal init; }

    /// <summary>The share of the targets that lie within their intervals.</summary>
    public double Coverage { get; internal init; }

    /// <summary>Why the variances may be less accurate than usual.</summary>
    public IReadOnlyList<ResultDiagnostic> Diagnostics { get; internal init; } = [];
}

/// <summary>Proper scoring rules (Gneiting and Raftery 2007).</summary>
internal static class Scoring
{
    /// <summary>With no closed form, the ranked probability score is a sum over this many central intervals.</summary>
    private const int Levels = 32;

    public static PredictionScore Score(TrainedModel fit, Observations rows, PredictOptions options, CancellationToken cancellationToken)
    {
        Prediction prediction = fit.InTableUnits.Predict(rows.Inputs, options with { NoiseVariances = rows.NoiseVariances, Exposures = rows.Exposures }, cancellationToken);
        Likelihood likelihood = fit.Posterior.Model.Likelihood;
        double logDensity = 0, crps = 0;
        for (int row = 0; row < rows.Count; row++)
        {
            cancellationToken.ThrowIfCancellationRequested();
            (double ownLogDensity, double ownCrps) = prediction.OnLogScale is not null ? OfLogNormal(prediction.Mean[row], prediction.Variance[row], rows.Targets[row]) : (
                likelihood.LogPredictive(rows, row, prediction.LatentMean[row], prediction.LatentVariance[row]),
                likelihood.GaussianNoise is null ? CrpsByIntervals(likelihood, prediction, rows, row) : NormalCrps(prediction.Mean[row], prediction.Variance[row], rows.Targets[row]));
            logDensity += ownLogDensity;
            crps += ownCrps;
        }

        return new()
        {
            Count = rows.Count,
            Rmse = Rmse(prediction.Mean, rows),
            NegativeLogLikelihood = -logDensity / rows.Count,
            Crps = crps / rows.Count,
            Coverage = Coverage(prediction, rows),
            Diagnostics = prediction.Diagnostics,
        };
    }

    public static double Rmse(IReadOnlyList<double> means, Observations rows) => Math.Sqrt(means.Select((mean, row) => Math.Pow(mean - rows.Targets[row], 2)).Average());

    public static double Coverage(Prediction prediction, Observations rows) =>
        Enumerable.Range(0, rows.Count).Average(row => prediction.Lower[row] <= rows.Targets[row] && rows.Targets[row] <= prediction.Upper[row] ? 1 : 0);

    public static double NormalCrps(double mean, double variance, double target)
    {
        double deviation = Math.Sqrt(variance), z = (target - mean) / deviation;
        return deviation * ((z * ((2 * NormalDistribution.Cumulative(z)) - 1)) + (2 * NormalDistribution.Density(z)) - (1 / Math.Sqrt(Math.PI)));
    }

    /// <summary>The closed form of the score is Baran and Lerch's (2015).</summary>
    public static (double LogDensity, double Crps) OfLogNormal(double mean, double variance, double target)
    {
        double logVariance = SpecialFunctions.Log1P(variance / (mean * mean)), deviation = Math.Sqrt(logVariance);
        double z = target > 0 ? (Math.Log(target / mean) + (logVariance / 2)) / deviation : double.NegativeInfinity;
        double below = target > 0 ? NormalDistribution.Cumulative(z) : 0, meanBelow = target > 0 ? NormalDistribution.Cumulative(z - deviation) : 0;
        double crps = (target * ((2 * below) - 1)) - (2 * mean * (meanBelow + NormalDistribution.Cumulative(deviation / Math.Sqrt(2)) - 1));
        return (target > 0 ? -((z * z) + Math.Log(Math.Tau * logVariance * target * target)) / 2 : double.NegativeInfinity, crps);
    }

    /// <summary>The score is twice the integral of the quantile loss over all levels.</summary>
    private static double CrpsByIntervals(Likelihood likelihood, Prediction prediction, Observations rows, int row)
    {
        double target = rows.Targets[row], exposure = rows.Exposures.IsEmpty ? 1 : rows.Exposures[row], sum = 0;
        double Loss(double quantile, double level) => (target - quantile) * (level - (target < quantile ? 1 : 0));
        for (int level = 0; level < Levels; level++)
        {
            double coverage = (level + 0.5) / Levels;
            ObservedMoments interval = likelihood.Observe(prediction.LatentMean[row], prediction.LatentVariance[row], new(0, exposure, coverage));
            sum += Loss(interval.Lower, (1 - coverage) / 2) + Loss(interval.Upper, (1 + coverage) / 2);
        }

        return sum / Levels;
    }
}
