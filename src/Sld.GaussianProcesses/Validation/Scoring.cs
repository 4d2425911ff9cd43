namespace Sld.GaussianProcesses;

/// <summary>Proper scoring rules (Gneiting and Raftery 2007).</summary>
internal static class Scoring
{
    /// <summary>With no closed form, the ranked probability score is a sum over this many central intervals.</summary>
    private const int Levels = 32;

    public static PredictionScore Score(TrainedModel fit, Observations rows, PredictOptions options, CancellationToken cancellationToken)
    {
        PredictOptions ofRows = options with { NoiseVariances = rows.NoiseVariances, Exposures = rows.Exposures };
        Prediction prediction = fit.InTableUnits.Predict(rows.Inputs, ofRows, cancellationToken);
        Likelihood likelihood = fit.Posterior.Model.Likelihood;
        double logDensity = 0, crps = 0;
        for (int row = 0; row < rows.Count; row++)
        {
            cancellationToken.ThrowIfCancellationRequested();
            (double ownLogDensity, double ownCrps) = OfRow(likelihood, prediction, rows, row);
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

    public static double Rmse(IReadOnlyList<double> means, Observations rows) =>
        Math.Sqrt(means.Select((mean, row) => Math.Pow(mean - rows.Targets[row], 2)).Average());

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
        double logVariance = SpecialFunctions.Log1P(variance / (mean * mean));
        double deviation = Math.Sqrt(logVariance);
        double tail = 1 - NormalDistribution.Cumulative(deviation / Math.Sqrt(2));
        if (target <= 0)
        {
            return (double.NegativeInfinity, (2 * mean * tail) - target);
        }

        double z = (Math.Log(target / mean) + (logVariance / 2)) / deviation;
        double logDensity = -((z * z) + Math.Log(Math.Tau * logVariance * target * target)) / 2;
        double below = NormalDistribution.Cumulative(z);
        double meanBelow = NormalDistribution.Cumulative(z - deviation);
        return (logDensity, (target * ((2 * below) - 1)) - (2 * mean * (meanBelow - tail)));
    }

    private static (double LogDensity, double Crps) OfRow(Likelihood likelihood, Prediction prediction, Observations rows, int row)
    {
        (double mean, double variance, double target) = (prediction.Mean[row], prediction.Variance[row], rows.Targets[row]);
        if (prediction.OnLogScale is not null)
        {
            return OfLogNormal(mean, variance, target);
        }

        double logDensity = likelihood.LogPredictive(rows, row, prediction.LatentMean[row], prediction.LatentVariance[row]);
        double crps = likelihood.GaussianNoise is null ? CrpsByIntervals(likelihood, prediction, rows, row) : NormalCrps(mean, variance, target);
        return (logDensity, crps);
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
