using Sld.Estimators;
using Sld.GaussianProcesses;
using Sld.Kernels;
using Sld.Reproduce.Data;

namespace Sld.Reproduce;

/// <summary>Learns an RBF kernel on January's rain, and predicts held-out readings of January and of the whole year.</summary>
internal sealed class PrecipitationExperiment : Experiment
{
    private const int Probes = 5, Steps = 25;

    private const string Vecchia = "vecchia";

    private static readonly Column[] ErrorColumns = [new("smae", "SMAE"), new("paper_smae", "paper's SMAE"), new("smse", "SMSE"), new("mse", "MSE", "F1")];

    private static readonly Column[] LikelihoodColumns = [new("nll", "−log p", "N0"), new("nll_error", "±", "N0")];

    /// <summary>The paper's Table 1.</summary>
    private static readonly (string Method, string Rows, string Nodes, double Smae, double Minutes)[] Paper =
    [
        (MethodNames.Lanczos, "528k", "3M", 0.613, 14.3),
        (MethodNames.ScaledEigenvalues, "528k", "3M", 0.621, 15.9),
        (MethodNames.Exact, "12k", "", 0.903, 11.8),
    ];

    public override string Name => "precipitation";

    public override string Title => "Daily precipitation in the United States";

    public override IReadOnlyList<string> Methods =>
        [MethodNames.Lanczos, MethodNames.ScaledEigenvalues, MethodNames.Exact, MethodNames.Preconditioned, StationKernels.Method, Vecchia];

    public override void Run(Lab lab)
    {
        var january = RainCase.Load(lab, "january", PrecipitationData.January, lab.Size(new SkiStructure(100, 100, 50), new(20, 20, 25)), quickDays: 14);
        var year = RainCase.Load(lab, "year", PrecipitationData.Year, lab.Size(new SkiStructure(100, 100, 300), new(20, 20, 50)), quickDays: 30);
        var learned = LearnOnJanuary(lab, january);
        InferOnYear(lab, year, learned);

        lab.Report.Quote(
            "The paper's Table 1, on the real year",
            ["method", "n", "grid nodes", "\"MSE\"", "seconds"],
            [.. Paper.Select(row => new[] { row.Method, row.Rows, row.Nodes, $"{row.Smae}", $"{60 * row.Minutes:F0}" })]);
        lab.Report.Say($"The lanczos rows run the paper's plain method, with {Probes} probes of {Steps} steps; {MethodNames.Preconditioned} is the library's default in all its settings. "
            + $"{Vecchia} has the library's defaults too. The other fits stop when less than one unit of log likelihood is left to gain, "
            + $"and {StationKernels.Method} after at most {StationKernels.MostSteps} steps. "
            + "January's seconds cover learning and prediction. The year's cover the solve, the log determinant with its gradient and the predicted means; "
            + "the predictive standard deviations of all test rows are timed apart. "
            + $"The same local solves give {Vecchia} its means and its deviations, so its seconds include both.");
        lab.Report.Say("The figure that the paper calls MSE is what its authors' program prints, the standardized mean absolute error: compare it with SMAE. "
            + "SMAE and SMSE divide by the error of predicting the test rows' mean. Rain is in hundredths of an inch, and length scales are in degrees and days.");
    }

    private static List<(string Method, GaussianProcess Model)> LearnOnJanuary(Lab lab, RainCase january)
    {
        var table = lab.Report.Table(
            "January: learning and prediction",
            [
                .. ErrorColumns, new("ell_longitude", "ℓ east", "F2"), new("ell_latitude", "ℓ north", "F2"), new("ell_day", "ℓ day", "F2"),
                new("sf", "sf", "F1"), new("sn", "σ", "F1"), .. LikelihoodColumns, new("evaluations", "evaluations", "N0"),
            ]);
        var start = StartingModel(january.Train);
        var data = january.Train.ToObservations();
        List<(string, GaussianProcess)> models = [];
        var figures = new RainFigures(january);

        OnGrid(MethodNames.Lanczos);
        OnGrid(MethodNames.ScaledEigenvalues);
        lab.Measure(table, january.Row(MethodNames.Exact, january.Subset), row =>
        {
            var fewer = january.Subset.Draw(lab.Size(2000, 300), new(lab.Seed));
            row.Notes.Add($"Learns on {fewer.Count:N0} of its {row.Count:N0} rows, which are drawn at random from the training rows. "
                + "In both tables it stores the exact matrix, and solves with it by conjugate gradients.");
            var model = lab.Learn(row, start, fewer.ToObservations(), PaperMethods.Rough).Fit.Model;

            // The means need one solve with the stored matrix, and conjugate gradients find it several times as fast as a factorization.
            model = model with { Method = new LanczosMethod() };
            Score(row, lab.Condition(row, model, january.Subset.ToObservations()));
            models.Add((row.Method, model));
        });
        OnGrid(MethodNames.Preconditioned);
        lab.Measure(table, january.Row(StationKernels.Method, january.Train), row =>
        {
            var fit = lab.Learn(row, StationKernels.Choose(lab, row, january.Train, start), data, PaperMethods.Rough with { MaxIterations = StationKernels.MostSteps }).Fit;
            Score(row, fit);
            row.Notes.Add($"It learned {fit.Model.Kernel}.");
        });
        lab.Measure(table, january.Row(Vecchia, january.Train), row =>
        {
            double[] lengths = [.. start.Kernel.Hyperparameters.Take(3).Select(hyperparameter => hyperparameter.Value)];
            Kernel kernel = Kernel.Matern12(lengths[..RainCase.Day]) * Kernel.Matern12(lengths[RainCase.Day]).On(RainCase.Day);
            var model = start with { Kernel = kernel.Scaled(start.Value(HyperparameterKind.Amplitude)), Structure = new VecchiaStructure { Neighbors = 30 } };
            var fit = lab.Learn(row, model, data).Fit;
            Score(row, fit);
            row.Notes.Add($"Radial Matérn 1/2 in space times Matérn 1/2 in time, with 30 neighbours. The approximation loses {fit.Report!.Loss}.");
            models.Add((Vecchia, fit.Model));
        });
        figures.Draw(lab.Report);
        return models;

        void OnGrid(string method) => lab.Measure(table, january.Row(method, january.Train), row =>
        {
            var model = start with { Structure = january.Grid, Method = new PaperMethods(Probes, Steps, lab.Seed)[method] };
            var learned = method == MethodNames.Preconditioned ? lab.Learn(row, model, data) : lab.Learn(row, model with { Solve = PaperMethods.Solve }, data, PaperMethods.Rough);
            Score(row, learned.Fit);
            figures.Add(method, learned);
            models.Add((method, learned.Fit.Model));
        });

        void Score(Row row, GaussianProcessFit fit)
        {
            january.Score(row, fit);
            row.SetHyperparameters(fit.Model, "ell_longitude", "ell_latitude");
            row["ell_day"] = fit.Model.Hyperparameters.First(hyperparameter => hyperparameter.Input == RainCase.Day).Value;
            (row["sf"], row["sn"]) = (fit.Model.Value(HyperparameterKind.Amplitude), fit.Model.Value(HyperparameterKind.Noise));
            RecordLikelihood(row, fit);
        }
    }

    private static void InferOnYear(Lab lab, RainCase year, List<(string Method, GaussianProcess Model)> learned)
    {
        var table = lab.Report.Table(
            "The year: inference with January's hyperparameters",
            [.. ErrorColumns, .. LikelihoodColumns, new("coverage", "in 95% interval", "0.0%"), new("sd_seconds", "deviations, s", "F2")]);
        foreach (var (method, model) in learned)
        {
            bool exact = method == MethodNames.Exact;
            var train = exact ? year.Subset : year.Train;
            lab.Measure(table, year.Row(method, train), row =>
            {
                (var fit, row.Seconds) = lab.Time(() =>
                {
                    var data = train.ToObservations();
                    var fit = exact ? lab.Condition(row, model, data) : lab.Infer(row, method == Vecchia ? model : model with { Structure = year.Grid }, data);

                    // Vecchia's means cost as much as its intervals, which come with them.
                    Prediction? withIntervals = method == Vecchia ? year.ScoreIntervals(lab, row, fit) : null;
                    year.ScoreMeans(row, withIntervals?.Mean ?? fit.PredictMean(year.Test.ToPoints()));
                    return fit;
                });
                RecordLikelihood(row, fit);
                if (method == MethodNames.Preconditioned)
                {
                    year.ScoreIntervals(lab, row, fit);
                }

                foreach (var paper in Paper.Where(paper => paper.Method == method && !lab.Quick))
                {
                    row.SetPaper("smae", paper.Smae);
                }
            });
        }
    }

    private static void RecordLikelihood(Row row, GaussianProcessFit fit)
    {
        if (fit.Report is { } training)
        {
            (row["nll"], row["nll_error"]) = (training.NegativeLogLikelihood, training.StandardError);
        }
    }

    /// <summary>The authors' start: length scales of a twentieth of each range, and signal and noise of half the targets' spread.</summary>
    private static GaussianProcess StartingModel(Samples train)
    {
        double half = Math.Sqrt(Errors.OfConstant(train.Targets.Average(), train.Targets).MeanSquare) / 2;
        return new(Kernel.Rbf([.. train.Inputs.Select(input => (input.Max() - input.Min()) / 20)]).Scaled(half)) { Likelihood = Likelihood.Gaussian(half) };
    }
}
