using ScottPlot;
using Sld.GaussianProcesses;
using Sld.Kernels;
using Sld.Reproduce.Data;

namespace Sld.Reproduce;

/// <summary>Predicts with the exact method's hyperparameters from a few inducing points, to see the uncertainty in the gaps between them.</summary>
internal sealed class DiagonalCorrectionExperiment : Experiment
{
    private const double End = 10, Noise = 0.05;
    private const int Probes = 5, Steps = 250;
    private const string Corrected = "corrected", Uncorrected = "uncorrected";

    /// <summary>Six nodes in the interval, and one beyond each end for the cubic stencil.</summary>
    private static readonly GridAxis Grid = new(start: -14, step: 4, count: 8);

    private static readonly double[] Nodes = Spacing.Even(Grid.Start, -Grid.Start, Grid.Count);

    /// <summary>The paper's six panels in its order, and two of ours.</summary>
    private static readonly (string Case, string Method)[] Panels =
    [
        (Corrected, MethodNames.Lanczos), (Uncorrected, MethodNames.Lanczos),
        (Corrected, MethodNames.Chebyshev), (Uncorrected, MethodNames.Chebyshev),
        (Corrected, MethodNames.Fitc), (Uncorrected, MethodNames.ScaledEigenvalues),
        (Corrected, MethodNames.Preconditioned), ("no inducing points", MethodNames.Exact),
    ];

    public override string Name => "diagonal-correction";

    public override string Title => "The importance of diagonal correction";

    public override IReadOnlyList<string> Methods => [.. Panels.Select(panel => panel.Method).Distinct()];

    public override void Run(Lab lab)
    {
        var random = new Random(lab.Seed);
        int count = lab.Size(1000, 200);
        Samples Observe(double[] inputs) => new([inputs], Array.ConvertAll(inputs, x => 1 + (x / 2) + Math.Sin(x) + (Noise * random.Normal())));
        var train = Observe([.. Enumerable.Range(0, count).Select(_ => random.Uniform(-End, End))]);
        var test = Observe(Spacing.Even(-End, End, (2 * count / 5) + 1));
        var data = train.ToObservations();

        var start = new GaussianProcess(Kernel.Matern32(1).Scaled(1)) { Mean = MeanFunction.Zero, Compute = lab.Compute };
        var exact = start.Fit(data, cancellationToken: lab.Cancellation);
        lab.Report.Warnings.AddRange(exact.Warnings);

        var table = lab.Report.Table(
            "Predictions of new observations",
            new("mean_sd", "mean standard deviation"), new("rmse", "RMSE"), new("coverage", "within two deviations", "0%"), new("nll", "−log p", "N1"));
        List<Plot> plots = [];
        foreach (var (@case, method) in Panels)
        {
            lab.Measure(table, new(@case, method, DataOrigin.Simulated, count), row =>
            {
                var fit = lab.Infer(row, exact.Model with { Structure = StructureOf(row), Method = new PaperMethods(Probes, Steps, lab.Seed)[method] }, data);
                var prediction = fit.Predict(test.ToPoints(), new() { ExactVariances = true }, lab.Cancellation);
                double[] mean = [.. prediction.Mean], deviation = [.. prediction.Variance.Select(Math.Sqrt)];
                row["mean_sd"] = deviation.Average();
                row["rmse"] = Math.Sqrt(Errors.Of(mean, test.Targets).MeanSquare);
                row["coverage"] = test.Targets.Index().Average(target => Math.Abs(target.Item - mean[target.Index]) <= 2 * deviation[target.Index] ? 1.0 : 0);
                row["nll"] = fit.Report!.NegativeLogLikelihood;
                plots.Add(Draw(row, train, test.Inputs[0], mean, deviation));
            });
        }

        lab.Report.Draw("diagonal-correction", "Predictive means, and bands of two standard deviations", DataOrigin.Simulated, 2, plots);
        lab.Report.Say($"All rows use the Matérn 3/2 hyperparameters that the exact method learned: {exact.Model.Kernel}, with noise {exact.Model.Value(HyperparameterKind.Noise):G3}. "
            + $"They are tested on {test.Count} new observations. With the hyperparameters fixed, the way of finding log determinants affects −log p alone, not the predictions.");
        lab.Report.Say("The paper does not list its inducing points, which leave one large gap. SKI's grid is evenly spaced here, so every cell is such a gap: "
            + $"the nodes are {Grid.Step} apart, and FITC has the same ones.");
    }

    private static KernelStructure StructureOf(Row row) => row.Method switch
    {
        MethodNames.Exact => new ExactStructure(),
        MethodNames.Fitc => new FitcStructure(new PointSet(Nodes)),
        _ => new SkiStructure([Grid]) { DiagonalCorrection = row.Case == Corrected },
    };

    private static Plot Draw(Row row, Samples train, double[] x, double[] mean, double[] deviation)
    {
        const double Bottom = -8, Top = 10;
        var plot = Charts.Panel($"{row.Method}, {row.Case}", "x", "y");
        var colour = Charts.ColourOf(row.Method);
        var band = plot.Add.FillY(x, [.. mean.Zip(deviation, (m, s) => m - (2 * s))], [.. mean.Zip(deviation, (m, s) => m + (2 * s))]);
        (band.FillColor, band.LineWidth, band.MarkerSize) = (colour.WithAlpha(0.25), 0, 0);
        var points = plot.Add.ScatterPoints(train.Inputs[0], train.Targets, Colors.DimGray);
        (points.LegendText, points.MarkerSize) = ("data", 2);
        var line = plot.Add.ScatterLine(x, mean, colour);
        (line.LegendText, line.LineWidth) = ("mean", 2);
        if (row.Method != MethodNames.Exact)
        {
            var crosses = plot.Add.ScatterPoints(Nodes, Array.ConvertAll(Nodes, _ => Bottom + 0.7), Colors.Green);
            (crosses.LegendText, crosses.MarkerShape, crosses.MarkerSize, crosses.MarkerLineWidth) = ("inducing points", MarkerShape.Cross, 10, 2);
        }

        plot.Axes.SetLimits(-End - 0.5, End + 0.5, Bottom, Top);
        plot.ShowLegend(Alignment.UpperLeft);
        return plot;
    }
}
