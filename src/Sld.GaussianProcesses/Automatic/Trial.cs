using Sld.Kernels;

namespace Sld.GaussianProcesses;

/// <summary>How a candidate predicted a trial's hidden rows.</summary>
/// <param name="Rmse">The root mean square error of all of them.</param>
/// <param name="Crps">The mean ranked probability score of each fold.</param>
internal sealed record TrialErrors(double Rmse, double[] Crps)
{
    /// <summary>The share by which the score exceeds another's, and its standard error. Logarithms let a calm fold count as much as a stormy one.</summary>
    public (double Share, double StandardError) ExcessOver(TrialErrors other)
    {
        double[] shares = [.. Crps.Zip(other.Crps, static (own, rival) => Math.Log(own / rival))];
        double mean = shares.Average(), squares = shares.Sum(share => (share - mean) * (share - mean));
        return (mean, Math.Sqrt(squares / Math.Max(shares.Length - 1, 1) / shares.Length));
    }
}

/// <summary>
/// Judges candidates by their predictions of hidden rows, in the table's units. A likelihood mostly rewards the next small step, and
/// on a log scale it rewards the smallest targets, so it can prefer a model that forecasts badly.
/// </summary>
internal sealed class Trial
{
    private const int MostHiddenRows = 1000, MostFolds = 5;

    private readonly (Observations Known, Observations Hidden)[] folds;
    private readonly Dictionary<Candidate, TrialErrors?> judged = new(ReferenceEqualityComparer.Instance);

    private Trial(IEnumerable<(Observations Known, Observations Hidden)> folds) => this.folds = [.. folds];

    /// <summary>Gives the model that a fold's known rows should be conditioned by.</summary>
    private Func<GaussianProcess, Observations, GaussianProcess> Prepare { get; init; } = static (model, _) => model;

    /// <summary>Forecasts from the last few origins.</summary>
    public static Trial Forecasts(Observations rows, Series series, double horizon)
    {
        Observations whole = rows.Subset(series.History(rows.Count));
        Observations Rows(int[] places) => rows.Subset(Array.ConvertAll(places, place => series.Order[place]));
        return new(series.Folds(horizon).Select(fold => (rows.Subset(series.History(fold.Known)), Rows(fold.Ahead))))
        {
            Prepare = (model, known) => Hindsight.Remove(model, whole, known, series.Input),
        };
    }

    /// <summary>Cross-validation, with as many of its folds as it takes to hide enough rows.</summary>
    public static Trial Interpolations(Observations rows)
    {
        int[] order = [.. Enumerable.Range(0, rows.Count).OrderBy(static row => SplitMix.Uniform(1, (ulong)row))];
        int[][] hidden = [.. order.Take(MostHiddenRows).Chunk((rows.Count + MostFolds - 1) / MostFolds)];
        return new(hidden.Select(fold => (rows.Subset([.. order.Except(fold).Order()]), rows.Subset(fold))));
    }

    /// <summary>The errors, or null if a prediction fails.</summary>
    public TrialErrors? Judge(Candidate candidate)
    {
        if (!judged.TryGetValue(candidate, out TrialErrors? errors))
        {
            try
            {
                errors = Measure(candidate.Model, candidate.Frame.CancellationToken);
            }
            catch (NumericalException)
            {
                errors = null;
            }

            judged[candidate] = errors;
        }

        return errors;
    }

    private TrialErrors Measure(GaussianProcess model, CancellationToken cancellationToken)
    {
        double[] crps = new double[folds.Length];
        double squares = 0;
        foreach ((int fold, (Observations known, Observations hidden)) in folds.Index())
        {
            Prediction prediction = Validator.Predict(Validator.ConditionOn(Prepare(model, known), known, cancellationToken), hidden, cancellationToken);
            for (int row = 0; row < hidden.Count; row++)
            {
                (double mean, double variance, double target) = (prediction.Mean[row], prediction.Variance[row], hidden.Targets[row]);
                squares += Math.Pow(mean - target, 2);
                crps[fold] += prediction.OnLogScale is null ? Scoring.NormalCrps(mean, variance, target) : Scoring.OfLogNormal(mean, variance, target).Crps;
            }

            crps[fold] /= hidden.Count;
        }

        return new(Math.Sqrt(squares / folds.Sum(static fold => fold.Hidden.Count)), crps);
    }
}
