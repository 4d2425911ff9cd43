using Sld.Estimators;
using Sld.GaussianProcesses;
using Sld.Kernels;
using Sld.Reproduce.Data;

namespace Sld.Reproduce;

/// <summary>Learns from eight years of weekly assaults in Chicago's cells, and forecasts the next two.</summary>
internal sealed class CrimeExperiment : Experiment
{
    public const string SharesOfTotal = "shares-of-total", CellMean = "cell-mean", RecentMean = "recent-mean";

    private const int Probes = 5, Steps = 30;

    /// <summary>The optimizer's steps that the paper allows.</summary>
    private const int PaperIterations = 100;

    /// <summary>The steps of scaled eigenvalues without <c>--long</c>.</summary>
    private const int AbridgedIterations = 20;

    /// <summary>A gain of half a unit moves a hyperparameter by one standard error, and the probes' noise is many times that.</summary>
    private const double Tolerance = 0.5;

    /// <summary>The paper's Table 3.</summary>
    private static readonly (string Method, double EllX, double EllY, double Learning, double Prediction, double Train, double Test)[] Paper =
    [
        (MethodNames.Lanczos, 0.65, 0.67, 264, 10.30, 1.17, 1.33),
        (MethodNames.ScaledEigenvalues, 0.32, 0.10, 67, 3.75, 1.19, 1.36),
    ];

    public override string Name => "crime";

    public override string Title => "Forecasting assaults in Chicago";

    public override IReadOnlyList<string> Methods => [MethodNames.Lanczos, MethodNames.ScaledEigenvalues, MethodNames.Preconditioned, SharesOfTotal, CellMean, RecentMean];

    public override void Run(Lab lab)
    {
        var (split, origin) = lab.Load(CrimeData.Dataset);
        var (train, test) = (new WeeklyCounts(District(lab, split.Train)), new WeeklyCounts(District(lab, split.Test)));
        var table = lab.Report.Table(
            "Root mean square error of a cell's weekly count",
            new("ell_x", "ℓ₁", "F2"), new("ell_y", "ℓ₂", "F2"), new("shape", "shape", "F1"), new("own_nll", "own −log p", "N0"),
            new("rmse_train", "training"), new("paper_rmse_train", "paper's", "F2"), new("rmse_test", "test"), new("paper_rmse_test", "paper's", "F2"),
            new("iterations", "steps", "N0"), new("seconds_learning", "learning, s", "F1"));
        var figures = new CrimeFigures(train, test, origin);
        int components = lab.Size(20, 3), iterations = lab.Size(PaperIterations, 2);
        int baselineIterations = lab.Unabridged ? iterations : Math.Min(iterations, AbridgedIterations);
        var start = StartingModel(train, components);

        PaperModel(MethodNames.Lanczos, LanczosMethod.Plain(Probes, Steps) with { Seed = lab.Seed }, iterations);
        PaperModel(MethodNames.ScaledEigenvalues, new ScaledEigenvalueMethod { Preconditioner = Preconditioner.None }, baselineIterations);
        PaperModel(MethodNames.Preconditioned, new LanczosMethod { Seed = lab.Seed }, iterations);
        Measure(SharesOfTotal, row => new ShareForecast(lab, row).Choose(train));
        Measure(CellMean, _ => train.CellMeans(train.Weeks));
        Measure(RecentMean, _ => train.CellMeans(52));
        figures.Draw(lab.Report);

        lab.Report.Quote(
            "The paper's Table 3",
            ["method", "ℓ₁", "ℓ₂", "learning, s", "prediction, s", "training RMSE", "test RMSE"],
            [.. Paper.Select(row => new[] { row.Method, $"{row.EllX:F2}", $"{row.EllY:F2}", $"{row.Learning}", $"{row.Prediction:F2}", $"{row.Train}", $"{row.Test}" })]);
        lab.Report.Say($"The first rows fit the paper's model: negative binomial counts, and Matérn 5/2 along each side of the grid times a spectral mixture of {components} components "
            + "plus a constant in time. The mixture starts from the spectrum of the city's weekly totals, where the authors search at random. Lengths are in cells, and forecasts are posterior median rates. "
            + $"The lanczos row runs the paper's plain method, with {Probes} probes of {Steps} steps; {MethodNames.Preconditioned} is the library's default; scaled eigenvalues use the Fiedler bound.");
        lab.Report.Say($"The Lanczos fits may take {iterations} steps, and that by scaled eigenvalues {baselineIterations}. The paper allows {PaperIterations}, as --long does. "
            + $"A fit has converged when it expects to gain less than {Tolerance} of log likelihood.");
        lab.Report.Say($"The naive forecasts are each cell's mean over all training weeks ({CellMean}) and over the last 52 ({RecentMean}). The paper gives neither.");
        CompareWithNaive(lab.Report, table);

        void PaperModel(string method, LogDetMethod estimator, int steps) => Measure(method, row =>
        {
            var learned = lab.Learn(row, start with { Method = estimator }, train.Samples.ToObservations(), new() { MaxIterations = steps, Tolerance = Tolerance });
            var model = learned.Fit.Model;
            (row["ell_x"], row["ell_y"], row["shape"]) = (model.Hyperparameters[0].Value, model.Hyperparameters[1].Value, model.Likelihood.Hyperparameters[0].Value);
            (row["own_nll"], row["seconds_learning"]) = (learned.Fit.Report!.NegativeLogLikelihood, learned.Seconds);
            row["iterations"] = learned.Fit.Report.Iterations;
            return rows => Array.ConvertAll(learned.Fit.PredictMean(rows.Samples.ToPoints()), Math.Exp);
        });

        void Measure(string method, Func<Row, Forecast> learn) => lab.Measure(table, new(null, method, origin, train.Samples.Count), row =>
        {
            var forecast = learn(row);
            var (past, future) = (forecast(train), forecast(test));
            (row["rmse_train"], row["rmse_test"]) = (train.Error(past), test.Error(future));
            figures.Add(method, past, future);
            foreach (var paper in Paper.Where(paper => paper.Method == method && !lab.Quick))
            {
                row.SetPaper("rmse_train", paper.Train);
                row.SetPaper("rmse_test", paper.Test);
            }
        });
    }

    /// <summary>Names the rows that forecast better than every naive forecast that was run.</summary>
    private static void CompareWithNaive(Report report, ResultTable table)
    {
        Row[] naive = [.. table.Measured(CellMean), .. table.Measured(RecentMean)];
        if (naive.MinBy(row => row["rmse_test"]) is { } best)
        {
            string[] better = [.. table.Rows.Where(row => row.Reason is null && row["rmse_test"] < best["rmse_test"]).Select(row => row.Method)];
            report.Say($"Rows with a lower test error than {best.Method}, the best naive forecast here: {(better.Length > 0 ? string.Join(", ", better) : "none")}.");
        }
    }

    /// <summary>The whole city, or under <c>--quick</c> a few cells in its middle.</summary>
    private static Samples District(Lab lab, Samples all) => lab.Quick ? all.Where(row => all.Inputs[0][row] is >= 7 and < 10 && all.Inputs[1][row] is >= 7 and < 10) : all;

    /// <summary>The authors' length scales and shape. The mixture comes from log totals, so that its weights are on the latent scale.</summary>
    private static GaussianProcess StartingModel(WeeklyCounts train, int components)
    {
        double[] logTotals = Array.ConvertAll(train.Totals(train.Samples.Targets), total => Math.Log(total + 0.5));
        var time = Kernel.SpectralMixtureFromSeries(train.WeekNumbers, logTotals, components) + Kernel.Constant(1);
        return new(Kernel.Separable(Kernel.Matern52(0.4, 0.4)) * time.On(WeeklyCounts.WeekInput))
        {
            Likelihood = Likelihood.NegativeBinomial(Math.E),
            Structure = new KroneckerStructure(),
            Solve = new() { Tolerance = 1e-3 },
        };
    }
}
