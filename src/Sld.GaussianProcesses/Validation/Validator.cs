using System.Numerics.Tensors;
using Sld.Kernels;

namespace Sld.GaussianProcesses;

/// <summary>Predicts a fit's own rows with each hidden from its prediction, and says what that shows.</summary>
internal sealed class Validator(TrainedModel fit, CancellationToken cancellationToken)
{
    /// <summary>Beyond this many rows, leaving each out costs as much as the fit, and a sample says the same.</summary>
    private const int MostLeftOutRows = 2000, SampleRows = 1000;

    /// <summary>Besides a sample, the rows with the most extreme targets are left out, in case they are outliers.</summary>
    private const int SuspectRows = 100;

    /// <summary>A model is conditioned again exactly on up to this many rows, and otherwise on this many neighbours of each target.</summary>
    private const int MostExactRows = 1000, Neighbors = 128;

    /// <summary>A model has lost to its baseline when its error is this much larger.</summary>
    private const double LosingRatio = 1.05;

    /// <summary>Intervals fail below these shares. A forecast's errors are correlated, so its share wanders more.</summary>
    private const double LeastCoverage = 0.88, LeastForecastCoverage = 0.75;

    private static readonly string[] OwnCodes =
        [DiagnosticCodes.MissingValueCode, DiagnosticCodes.Outliers, DiagnosticCodes.LosesToBaseline, DiagnosticCodes.PoorCoverage];

    private readonly List<ResultDiagnostic> findings = [];

    private GaussianProcess Model => fit.Posterior.Model;

    private Observations Rows => fit.Rows;

    public static TrainedModel Check(TrainedModel fit, CancellationToken cancellationToken) =>
        fit.Rows.Count < 2 ? fit : new Validator(fit, cancellationToken).Run();

    /// <summary>The same model on other rows, in the units of the table, and on a structure that is quick for a few predictions.</summary>
    public static TablePosterior ConditionOn(GaussianProcess model, Observations rows, CancellationToken cancellationToken)
    {
        KernelStructure quick = rows.Count <= MostExactRows
            ? new ExactStructure()
            : new VecchiaStructure { Neighbors = 2, PredictionNeighbors = Neighbors, ExactMean = false };
        model = model.Likelihood.GaussianNoise is null ? model : model with { Structure = quick, Method = null };
        return new(TrainedModel.Condition(ModelBinding.Bind(model, model.Encode(rows)), report: null, [], cancellationToken).Posterior, rows);
    }

    public static Prediction Predict(TablePosterior posterior, Observations rows, CancellationToken cancellationToken) =>
        posterior.Predict(rows.Inputs, new() { NoiseVariances = rows.NoiseVariances, Exposures = rows.Exposures }, cancellationToken);

    private static double Exposure(Observations rows, int row) => rows.Exposures.IsEmpty ? 1 : rows.Exposures[row];

    private TrainedModel Run()
    {
        bool hasNoise = Model.Likelihood.Hyperparameters.Any(static own => own.Kind == HyperparameterKind.Noise);
        findings.AddRange(BadRows.MissingValueCodes(Rows, targetsAreMeasured: hasNoise));
        FitValidation validation = Interpolate();
        if (Model.InputMaps.Count == 0 && Series.Detect(Rows.Inputs) is { } series)
        {
            validation = Forecast(series) ?? validation;
        }

        Judge(validation);
        return fit with { Validation = validation, Diagnostics = [.. fit.Diagnostics.Where(static old => !OwnCodes.Contains(old.Code)), .. findings] };
    }

    private FitValidation Interpolate()
    {
        bool isSampled = Rows.Count > MostLeftOutRows;
        int[] judged = isSampled ? Strata.Sample(Rows.Count, SampleRows, stream: 0) : [.. Enumerable.Range(0, Rows.Count)];

        // Neighbours predict a few rows at little cost. A grid would work through all of them.
        bool needsNeighbors = isSampled && Model.Likelihood.GaussianNoise is not null && fit.Posterior.Covariance.Signal.GetAbility<Neighborhoods>() is null;
        TablePosterior posterior = needsNeighbors ? ConditionOn(Model, Rows, cancellationToken) : fit.InTableUnits;
        Prediction prediction = posterior.LeaveOneOut(judged, new(), cancellationToken);
        if (Model.Likelihood.GaussianNoise is not null && !findings.Exists(static finding => finding.Input is null))
        {
            int[] suspects = isSampled ? MostExtremeRows() : [];
            (int Row, double Error)[] ofSuspects = isSampled ? Errors(suspects, posterior.LeaveOneOut(suspects, new(), cancellationToken)) : [];
            findings.AddRange(BadRows.Outliers(Errors(judged, prediction), ofSuspects, Rows.Count) is { } outliers ? [outliers] : []);
        }

        Observations truth = Rows.Subset(judged);
        double total = TensorPrimitives.Sum(Rows.Targets);
        double exposure = Rows.Exposures.IsEmpty ? Rows.Count : TensorPrimitives.Sum(Rows.Exposures);
        double[] baseline = [.. judged.Select(row => Exposure(Rows, row) * (total - Rows.Targets[row]) / (exposure - Exposure(Rows, row)))];
        return new()
        {
            Method = ValidationMethod.LeaveOneOut,
            Count = judged.Length,
            Rmse = Scoring.Rmse(prediction.Mean, truth),
            Coverage = Scoring.Coverage(prediction, truth),
            BaselineRmse = Scoring.Rmse(baseline, truth),
        };
    }

    private int[] MostExtremeRows()
    {
        Observations encoded = fit.Posterior.Observations;
        double centre = Spread.Of(encoded.Targets).Mean;
        return [.. Enumerable.Range(0, Rows.Count).OrderByDescending(row => Math.Abs(encoded.Targets[row] - centre)).Take(SuspectRows)];
    }

    /// <summary>Each row's error in standard deviations, on the scale on which the noise is Gaussian.</summary>
    private (int Row, double Error)[] Errors(int[] rows, Prediction prediction)
    {
        Prediction own = prediction.OnLogScale ?? prediction;
        return [.. rows.Select((row, k) => (row, (fit.Posterior.Observations.Targets[row] - own.Mean[k]) / Math.Sqrt(own.Variance[k])))];
    }

    private FitValidation? Forecast(Series series)
    {
        double[] periods = [.. Model.Kernel.Hyperparameters.Where(static own => own.Name == "period").Select(static own => own.Value)];
        double horizon = series.Horizon(periods), squares = 0, held = 0;
        double[] naivePeriods = [0, .. periods], naiveSquares = new double[naivePeriods.Length];
        Observations whole = Rows.Subset(series.History(Rows.Count));
        int count = 0;
        foreach ((int known, int[] ahead) in series.Folds(horizon))
        {
            Observations truth = Rows.Subset(Array.ConvertAll(ahead, place => series.Order[place]));
            Observations past = Rows.Subset(series.History(known));
            GaussianProcess model = Model.Likelihood.GaussianNoise is null ? Model : Hindsight.Remove(Model, whole, past, series.Input);
            Prediction prediction = Predict(ConditionOn(model, past, cancellationToken), truth, cancellationToken);
            count += truth.Count;
            squares += truth.Count * Math.Pow(Scoring.Rmse(prediction.Mean, truth), 2);
            held += truth.Count * Scoring.Coverage(prediction, truth);
            foreach ((int index, double period) in naivePeriods.Index())
            {
                int[] sources = Array.ConvertAll(ahead, place => series.Order[series.Naive(known, place, period)]);
                double[] naive = [.. sources.Select((source, k) => Exposure(truth, k) * Rows.Targets[source] / Exposure(Rows, source))];
                naiveSquares[index] += truth.Count * Math.Pow(Scoring.Rmse(naive, truth), 2);
            }
        }

        return count == 0 ? null : new()
        {
            Method = ValidationMethod.RollingOrigins,
            Count = count,
            Rmse = Math.Sqrt(squares / count),
            Coverage = held / count,
            BaselineRmse = Math.Sqrt(naiveSquares.Min() / count),
            Horizon = horizon,
        };
    }

    private void Judge(FitValidation validation)
    {
        bool isForecast = validation.Method == ValidationMethod.RollingOrigins;
        string what = isForecast ? "Forecasts of the last rows" : "Predictions of hidden rows";
        string baseline = isForecast ? "repeating the past" : "the mean";
        if (validation.Rmse > LosingRatio * validation.BaselineRmse)
        {
            findings.Add(new(
                DiagnosticCodes.LosesToBaseline,
                FormattableString.Invariant($"{what} have an error of {validation.Rmse:G3}, where {baseline} has {validation.BaselineRmse:G3}."),
                "The kernel misses something in the data: try another.",
                [("rmse", validation.Rmse), ("baseline_rmse", validation.BaselineRmse)]));
        }

        // A few rows can fall short by chance: three standard errors are allowed.
        double least = Math.Min(isForecast ? LeastForecastCoverage : LeastCoverage, 0.95 - (3 * Math.Sqrt(0.95 * 0.05 / validation.Count)));
        if (validation.Coverage < least)
        {
            findings.Add(new(
                DiagnosticCodes.PoorCoverage,
                FormattableString.Invariant(
                    $"{what} lie within their 95% intervals in only {100 * validation.Coverage:F0}% of cases, so the intervals are too narrow."),
                values: [("coverage", validation.Coverage)]));
        }
    }
}
