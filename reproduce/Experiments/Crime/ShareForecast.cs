using Sld.Estimators;
using Sld.GaussianProcesses;
using Sld.Kernels;
using Sld.Reproduce.Data;

namespace Sld.Reproduce;

/// <summary>
/// Forecasts the city's weekly total, and each cell's share of it. Seasons and the long decline are common to all cells, which the
/// paper's product kernel cannot say: under it, each neighbourhood has to learn them from its own few counts.
/// </summary>
internal sealed class ShareForecast(Lab lab, Row row)
{
    /// <summary>Shares move slowly, so they are counted by half years.</summary>
    private const int Period = 26;

    /// <summary>The last training weeks, on which the candidates are compared: as many as have to be forecast.</summary>
    private const int HeldOutWeeks = CrimeData.Weeks - CrimeData.TrainingWeeks;

    private const double WeeksPerYear = 365.25 / 7;

    private static readonly Kernel Space = Kernel.Separable(Kernel.Matern52(0.7, 0.7));
    private static readonly Kernel Season = Kernel.Periodic(WeeksPerYear, 1).Scaled(0.15);
    private static readonly FitOptions Options = new() { Tolerance = 0.05 };

    private static readonly (string Name, GaussianProcess Model)[] Totals =
    [
        ("a wandering level", new(Season + Kernel.Matern12(400).Scaled(0.2))),
        ("a smooth trend", new(Season + Kernel.Matern32(400).Scaled(0.2))),
        ("a level that wanders about a line", new(Season + Kernel.Matern12(50).Scaled(0.05)) { Mean = MeanFunction.Linear() }),
    ];

    private static readonly (string Name, Kernel Kernel)[] Shares =
    [
        ("fixed shares", Space.Scaled(1.5)),
        ("wandering shares", Space.Scaled(1.5) + (Space * Kernel.Matern12(200).On(WeeklyCounts.WeekInput)).Scaled(0.15)),
    ];

    /// <summary>Picks the pair of models that best forecasts the last training weeks from the earlier ones, and fits it to them all.</summary>
    public Forecast Choose(WeeklyCounts train)
    {
        var (early, late) = (train[..^HeldOutWeeks], train[^HeldOutWeeks..]);
        var totals = Array.ConvertAll(Totals, total => (total.Name, Fit: FitTotal(total.Model with { Likelihood = Likelihood.NegativeBinomial(100) }, early)));
        var shares = Array.ConvertAll(Shares, share => (share.Name, Fit: FitShares(ShareModel(share.Kernel), early)));
        var trials = (from total in totals from share in shares select (Total: total, Share: share, Error: late.Error(Combine(total.Fit, share.Fit)(late)))).OrderBy(trial => trial.Error).ToArray();
        lab.Report.Say($"The {row.Method} row multiplies two models: the city's weekly total, negative binomial with a yearly season, and each cell's count per half year, "
            + $"Poisson with the city's count as its exposure. They were chosen without the test weeks, by forecasting the last {HeldOutWeeks} training weeks from the earlier ones. The errors there, the chosen pair first: "
            + string.Join("; ", trials.Select(trial => $"{trial.Total.Name} with {trial.Share.Name}, {trial.Error:F3}")) + ". Its seconds include that choice.");
        return Combine(FitTotal(trials[0].Total.Fit.Model, train), FitShares(trials[0].Share.Fit.Model, train));
    }

    private static Forecast Combine(GaussianProcessFit total, GaussianProcessFit share) => rows =>
    {
        var city = total.Predict(new(rows.WeekNumbers)).Mean;
        double[] weights = Array.ConvertAll(share.PredictMean(PointsFor(share.Model, rows.Samples.Inputs)), Math.Exp), sums = rows.Totals(weights);
        return [.. weights.Select((weight, k) => city[k % rows.Weeks] * weight / sums[k % rows.Weeks])];
    };

    /// <summary>Fixed shares do not read the week, which is the last input.</summary>
    private static PointSet PointsFor(GaussianProcess model, double[][] inputs) =>
        PointSet.FromColumns(model.Hyperparameters.Any(hyperparameter => hyperparameter.Input == WeeklyCounts.WeekInput) ? inputs : inputs[..WeeklyCounts.WeekInput]);

    /// <summary>The latest whole periods. That also drops the first week of the records, which has only four days.</summary>
    private static WeeklyCounts WholePeriods(WeeklyCounts counts) => counts[(counts.Weeks % Period)..];

    private GaussianProcess ShareModel(Kernel kernel) =>
        new(kernel) { Likelihood = Likelihood.Poisson(), Structure = new KroneckerStructure(), Method = new LanczosMethod { Seed = lab.Seed } };

    private GaussianProcessFit FitTotal(GaussianProcess model, WeeklyCounts counts)
    {
        counts = WholePeriods(counts);
        return lab.Learn(row, model, new(new(counts.WeekNumbers), counts.Totals(counts.Samples.Targets)), Options).Fit;
    }

    private GaussianProcessFit FitShares(GaussianProcess model, WeeklyCounts counts)
    {
        counts = WholePeriods(counts);
        static double[] Sums(double[] values) => [.. values.Chunk(Period).Select(period => period.Sum())];
        double[] targets = Sums(counts.Samples.Targets), city = Sums(counts.Totals(counts.Samples.Targets));
        var centres = PointsFor(model, Array.ConvertAll(counts.Samples.Inputs, input => Array.ConvertAll(Sums(input), sum => sum / Period)));
        return lab.Learn(row, model, new(centres, targets) { Exposures = targets.Select((_, k) => city[k % city.Length]).ToArray() }, Options).Fit;
    }
}
