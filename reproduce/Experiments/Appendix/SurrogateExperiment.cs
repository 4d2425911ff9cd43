using ScottPlot;
using Sld.Estimators;
using Sld.GaussianProcesses;
using Sld.Kernels;
using Sld.Reproduce.Data;

namespace Sld.Reproduce;

/// <summary>The level curves of the log determinant over ℓ and σ, exactly and by the surrogate.</summary>
internal sealed class SurrogateExperiment : Experiment
{
    private const int DesignPoints = 50, Levels = 9;
    private const double Least = 0.025, Greatest = 0.4;

    public override string Name => "surrogate";

    public override string Title => "The surrogate of the log determinant";

    public override IReadOnlyList<string> Methods => [MethodNames.Surrogate];

    public override void Run(Lab lab)
    {
        int side = lab.Size(12, 5);
        double[] axis = [.. Enumerable.Range(0, side).Select(k => Math.Log(Least) + (Math.Log(Greatest / Least) * k / (side - 1)))];
        var table = lab.Report.Table(
            $"The surrogate against Cholesky on a {side} × {side} grid",
            new("range", "Range of log det", "F0"),
            new("rms_error", "RMS error", "F1"),
            new("worst_error", "Worst error", "F1"),
            new("standard_error", "Probes' standard error", "F1"),
            new("interpolation_error", "Leave-one-out error", "F1"));
        PointSet points = LineProblem.Regular(LineProblem.Count(lab));
        var method = new SurrogateMethod
        {
            Method = LanczosMethod.Plain(Block.Width, LineProblem.Steps) with { Seed = lab.Seed },
            DesignPoints = DesignPoints,
            Box = [(axis[0], axis[^1]), (0, 0), (axis[0], axis[^1])],
        };
        List<Plot> panels = [];
        foreach (var (kernel, nu) in new[] { ("rbf", double.PositiveInfinity), ("matern32", 1.5) })
        {
            lab.Measure(table, new(kernel, MethodNames.Surrogate, DataOrigin.Simulated, points.Count), row =>
            {
                GaussianProcess model = LineProblem.Model(lab, nu);
                (LogDetSurrogate surrogate, row.Seconds) = lab.Time(() => method.Build(model.Covariance(new LatticeStructure(), points), lab.Cancellation));
                NoisyOperator dense = model.Covariance(new ExactStructure(), points);
                LogDetWorkspace cholesky = new CholeskyMethod().CreateWorkspace(dense);
                double[][] found = Tabulate(axis, theta => surrogate.Evaluate(theta).Value), exact = Tabulate(axis, theta =>
                {
                    dense.SetParameters(theta);
                    return cholesky.Estimate(cancellationToken: lab.Cancellation).Value;
                });

                double[] errors = [.. found.Zip(exact).SelectMany(pair => pair.First.Zip(pair.Second, (a, b) => a - b))];
                (double low, double high) = (exact.Min(line => line.Min()), exact.Max(line => line.Max()));
                LogDetResult centre = surrogate.Evaluate(model.GetParameters());
                row["range"] = high - low;
                row["rms_error"] = Math.Sqrt(errors.Average(error => error * error));
                row["worst_error"] = errors.Max(error => Math.Abs(error));
                row["standard_error"] = centre.StandardError;
                row["interpolation_error"] = centre.QuadratureError;
                double[] levels = [.. Enumerable.Range(1, Levels).Select(k => low + ((high - low) * k / (Levels + 1)))];
                panels.AddRange(LevelCurves(kernel, axis, levels, exact, found, surrogate), ErrorField(kernel, axis, errors));
            });
        }

        lab.Report.Draw("surrogate", "Level curves of the log determinant, and the surrogate's design points", DataOrigin.Simulated, 2, panels);
        lab.Report.Quote(
            "The paper's finding, which it shows as a figure without numbers", ["Method", "Finding"], ["Surrogate", "its level curves follow the exact ones for both kernels"]);
        lab.Report.Say(
            $"The points are regular, as in the paper's figure, and sf = 1. The paper gives no box: here ℓ and σ run from {Least} to {Greatest}. "
            + $"Each of the {DesignPoints} design points takes {Block.Width} probes of {LineProblem.Steps} steps, and the seconds are those of building the surrogate. "
            + "All design points share their probes, so the probes' error is a smooth offset that moves the level curves and does not roughen them.");
    }

    /// <summary>Entry [i][j] is at the i-th ℓ and the j-th σ.</summary>
    private static double[][] Tabulate(double[] axis, Func<double[], double> function) =>
        [.. axis.Select(length => axis.Select(noise => function([length, 0, noise])).ToArray())];

    private static Plot LevelCurves(string kernel, double[] axis, double[] levels, double[][] exact, double[][] found, LogDetSurrogate surrogate)
    {
        var panel = LogPanel($"{kernel}: levels from {levels[0]:F0} to {levels[^1]:F0}");
        foreach (var (method, values, width) in new[] { (MethodNames.Surrogate, found, 5f), (MethodNames.Exact, exact, 1.5f) })
        {
            foreach (double level in levels)
            {
                (double X, double Y)[] crossings = [.. Crossings(axis, values, level).OrderBy(point => point.X)];
                var curve = panel.Curve(method, crossings.Select(point => Decades(point.X)), crossings.Select(point => Decades(point.Y)));
                (curve.MarkerSize, curve.LineWidth, curve.LegendText) = (0, width, level == levels[0] ? method : "");
            }
        }

        foreach (IReadOnlyList<double> point in surrogate.Points)
        {
            panel.Add.Marker(Decades(point[0]), Decades(point[2]), MarkerShape.FilledCircle, 7, Charts.ColourOf(MethodNames.Lanczos));
        }

        panel.ShowLegend(Alignment.UpperLeft);
        return panel;
    }

    /// <summary>Where a level crosses the grid's lines. The log determinant falls with ℓ and rises with σ, so each level is one rising curve.</summary>
    private static IEnumerable<(double X, double Y)> Crossings(double[] axis, double[][] values, double level)
    {
        IEnumerable<double> Along(Func<int, double> line) => Enumerable.Range(0, axis.Length - 1)
            .Select(k => (Start: axis[k], Share: (level - line(k)) / (line(k + 1) - line(k))))
            .Where(cell => cell.Share is >= 0 and < 1).Select(cell => cell.Start + (cell.Share * (axis[1] - axis[0])));
        return axis.SelectMany((at, i) => Along(j => values[i][j]).Select(y => (at, y)).Concat(Along(j => values[j][i]).Select(x => (x, at))).Select(point => (point.Item1, point.Item2)));
    }

    private static Plot ErrorField(string kernel, double[] axis, double[] errors)
    {
        double[,] field = new double[axis.Length, axis.Length];
        for (int k = 0; k < errors.Length; k++)
        {
            field[k / axis.Length, k % axis.Length] = errors[k];
        }

        double half = (axis[1] - axis[0]) / 2, low = Decades(axis[0] - half), high = Decades(axis[^1] + half);
        var panel = LogPanel($"{kernel}: surrogate less exact");
        panel.Field(field, new(low, high, low, high), "error");
        return panel;
    }

    private static Plot LogPanel(string title)
    {
        var panel = Charts.Panel(title, "ℓ", "σ");
        panel.Axes.Bottom.Logarithmic(Least, Greatest);
        panel.Axes.Left.Logarithmic(Least, Greatest);
        return panel;
    }

    private static double Decades(double logarithm) => logarithm / Math.Log(10);
}
