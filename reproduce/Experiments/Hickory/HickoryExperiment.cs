using ScottPlot;
using Sld.Estimators;
using Sld.GaussianProcesses;
using Sld.Kernels;
using Sld.Reproduce.Data;

namespace Sld.Reproduce;

/// <summary>Fits a log-Gaussian Cox process to trees counted on a grid, and judges each method's optimum by the dense Laplace value.</summary>
internal sealed class HickoryExperiment : Experiment
{
    private const int Probes = 10, Steps = 20;

    /// <summary>The fields of the hyperparameters, in the model's order.</summary>
    private static readonly string[] Fields = ["ell_x", "ell_y", "sf", "mean"];

    /// <summary>The paper's Table 2.</summary>
    private static readonly (string Method, double Sf, double EllX, double EllY, double Nll, double Seconds)[] Paper =
    [
        (MethodNames.Exact, 0.696, 0.063, 0.085, 1827.56, 465.9),
        (MethodNames.Lanczos, 0.693, 0.066, 0.096, 1828.07, 21.4),
        (MethodNames.ScaledEigenvalues, 0.543, 0.237, 0.112, 1851.69, 2.5),
    ];

    public override string Name => "hickory";

    public override string Title => "Hickory trees as a log-Gaussian Cox process";

    public override IReadOnlyList<string> Methods => [MethodNames.Exact, MethodNames.Lanczos, MethodNames.ScaledEigenvalues, MethodNames.Preconditioned];

    /// <summary>The authors' model at some hyperparameters, by dense algebra.</summary>
    public static GaussianProcess Model(double ellX, double ellY, double sf, double mean) => new(Kernel.Rbf(ellX, ellY).Scaled(sf))
    {
        Likelihood = Likelihood.Poisson(),
        Mean = MeanFunction.Constant(mean),
        Structure = new KroneckerStructure(),
        Method = new CholeskyMethod(),
    };

    public override void Run(Lab lab)
    {
        var (forest, origin) = lab.Load(HickoryData.Dataset);
        int side = lab.Size(HickoryData.Side, 20);
        var cells = Merge(forest.Cells, side).ToObservations();
        var start = Model(0.1, 0.1, 1, 0.5) with { Compute = lab.Compute };
        var judge = start.Bind(cells);
        var table = lab.Report.Table(
            "Learned hyperparameters",
            new("sf", "sf"), new("ell_x", "ℓ₁"), new("ell_y", "ℓ₂"), new("mean", "mean"),
            new("own_nll", "own −log p", "F2"), new("exact_nll", "exact −log p", "F2"), new("paper_nll", "paper's", "F2"), new("seconds_learning", "learning, s", "F2"));
        List<(string Method, IReadOnlyList<double> Rates)> maps = [];

        Measure(MethodNames.Exact, new CholeskyMethod());
        Measure(MethodNames.Lanczos, LanczosMethod.Plain(Probes, Steps) with { Seed = lab.Seed });
        Measure(MethodNames.ScaledEigenvalues, new ScaledEigenvalueMethod { Preconditioner = Preconditioner.None });
        Measure(MethodNames.Preconditioned, new LanczosMethod { Seed = lab.Seed });
        Draw(lab.Report, origin, forest, side, [.. maps.Take(Paper.Length)]);

        lab.Report.Quote(
            "The paper's Table 2",
            ["method", "sf", "ℓ₁", "ℓ₂", "−log p", "seconds"],
            [.. Paper.Select(row => new[] { row.Method, $"{row.Sf}", $"{row.EllX}", $"{row.EllY}", $"{row.Nll}", $"{row.Seconds}" })]);
        lab.Report.Say($"{forest.X.Length} trees are counted in {side} × {side} cells, with a Poisson likelihood, an RBF kernel and a constant mean. "
            + $"The lanczos row runs the paper's plain method, with {Probes} probes of {Steps} steps; {MethodNames.Preconditioned} is the library's default; "
            + "scaled eigenvalues use the Fiedler bound. A row's own −log p is its method's estimate, and the exact one is the dense Laplace value at the same hyperparameters. "
            + "Seconds cover learning and the map's means and variances.");
        foreach (Row bound in table.Measured(MethodNames.ScaledEigenvalues))
        {
            lab.Report.Say($"At its own optimum, the Fiedler bound differs from the exact value by {bound["own_nll"] - bound["exact_nll"]:+0.00;-0.00}.");
        }

        void Measure(string method, LogDetMethod estimator) => lab.Measure(table, new(null, method, origin, cells.Count), row =>
        {
            var learned = lab.Learn(row, start with { Method = estimator }, cells);
            var (prediction, seconds) = lab.Time(() => learned.Fit.Predict(cells.Inputs, cancellationToken: lab.Cancellation));
            (row["seconds_learning"], row.Seconds) = (learned.Seconds, learned.Seconds + seconds);
            row.Notes.AddRange(prediction.Warnings);
            maps.Add((method, prediction.Mean));
            foreach (var (field, hyperparameter) in Fields.Zip(learned.Fit.Model.Hyperparameters))
            {
                row[field] = hyperparameter.Value;
            }

            row["own_nll"] = learned.Fit.Report!.NegativeLogLikelihood;
            judge.SetParameters(learned.Fit.Model.GetParameters());
            row["exact_nll"] = judge.Evaluate(cancellationToken: lab.Cancellation).Value;
            foreach (var paper in Paper.Where(paper => paper.Method == method && !lab.Quick))
            {
                row.SetPaper("nll", paper.Nll);
            }
        });
    }

    /// <summary>Merges square blocks of cells, so that so many are left along each side.</summary>
    private static Samples Merge(Samples cells, int side)
    {
        int factor = HickoryData.Side / side;
        var blocks = Enumerable.Range(0, cells.Count).GroupBy(cell => (cell / HickoryData.Side / factor, cell % HickoryData.Side / factor)).ToArray();
        return new(
            Array.ConvertAll(cells.Inputs, input => Array.ConvertAll(blocks, block => (input[block.First()] + input[block.Last()]) / 2)),
            Array.ConvertAll(blocks, block => block.Sum(cell => cells.Targets[cell])));
    }

    private static void Draw(Report report, DataOrigin origin, HickoryData forest, int side, (string Method, IReadOnlyList<double> Rates)[] maps)
    {
        var square = new CoordinateRect(0, 1, 0, 1);
        var trees = Charts.Panel($"{forest.X.Length} trees", "x", "y");
        trees.Add.Markers(forest.X, forest.Y, MarkerShape.FilledCircle, size: 4, Colors.Black);
        trees.Axes.SetLimits(square);
        trees.HideGrid();
        report.Draw("maps", "The trees, and each method's expected count", origin, 2, [trees, .. maps.Select(Map)]);

        Plot Map((string Method, IReadOnlyList<double> Rates) map)
        {
            double[,] image = new double[side, side];
            foreach (var (cell, rate) in map.Rates.Index())
            {
                image[cell / side, cell % side] = rate;
            }

            var plot = Charts.Panel(map.Method, "x", "y");
            plot.Field(image, square, "trees per cell").ManualRange = new(0, maps.Max(other => other.Rates.Max()));
            return plot;
        }
    }
}
