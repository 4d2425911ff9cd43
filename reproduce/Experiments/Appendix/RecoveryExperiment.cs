using ScottPlot;
using Sld.Estimators;
using Sld.GaussianProcesses;
using Sld.Kernels;
using Sld.Reproduce.Data;

namespace Sld.Reproduce;

/// <summary>Draws data from a known process, learns its hyperparameters by each method, and judges them by the exact likelihood.</summary>
internal sealed class RecoveryExperiment : Experiment
{
    private const double Amplitude = 0.5, Noise = 0.05, InputVariance = 2;
    private const int Probes = 5, Steps = 100, LanczosRuns = 5;

    /// <summary>The paper gives no start. Ours is this many times the truth in every hyperparameter.</summary>
    private const double StartFactor = 2;

    /// <summary>Within a third of a standard error of each method's optimum, which spares the exact method its last steps.</summary>
    private static readonly FitOptions Options = new() { Tolerance = 0.05 };

    /// <summary>The two kernels, with the paper's Table 5: the exact −log p at the truth, and then each method's.</summary>
    private static readonly Case[] Cases =
    [
        new("rbf", Kernel.Rbf, CorrectsDiagonal: false, PaperTrueNll: -6220,
        [
            new(MethodNames.Exact, -6230, 0.0101, 0.481, 0.0503, 368.9),
            new(MethodNames.Lanczos, -6220, 0.0100, 0.477, 0.0503, 66.2),
            new(MethodNames.Chebyshev, -6230, 0.00984, 0.485, 0.0512, 110.3),
            new(MethodNames.Surrogate, -6220, 0.0101, 0.488, 0.0485, 48.2),
            new(MethodNames.ScaledEigenvalues, -6220, 0.0104, 0.452, 0.0514, 90.2),
            new(MethodNames.Fitc, -6220, 0.0103, 0.490, 0.0507, 86.6),
        ]),
        new("matern32", Kernel.Matern32, CorrectsDiagonal: true, PaperTrueNll: -4910,
        [
            new(MethodNames.Exact, -4910, 0.00963, 0.487, 0.0496, 466.7),
            new(MethodNames.Lanczos, -4860, 0.0104, 0.487, 0.0467, 133.4),
            new(MethodNames.Chebyshev, -4810, 0.0111, 0.466, 0.0578, 173.3),
            new(MethodNames.Surrogate, -4860, 0.0102, 0.480, 0.0466, 44.3),
            new(MethodNames.ScaledEigenvalues, -4710, 0.0113, 0.453, 0.0637, 127.3),
            new(MethodNames.Fitc, -4110, 0.0134, 0.522, 0.0891, 136.9),
        ]),
    ];

    public override string Name => "recovery";

    public override string Title => "Kernel hyperparameter recovery";

    public override IReadOnlyList<string> Methods => [.. Cases[0].Paper.Select(row => row.Method), MethodNames.Preconditioned];

    public override void Run(Lab lab)
    {
        // A quick run has a tenth of the points and nodes, under a kernel ten times as wide.
        int shrink = lab.Size(1, 10);
        var sizes = new Sizes(Points: 5000 / shrink, Nodes: 2000 / shrink, FitcPoints: 750 / shrink, LengthScale: 0.01 * shrink);
        var table = lab.Report.Table(
            $"Recovered from (ℓ, sf, σ) = ({sizes.LengthScale}, {Amplitude}, {Noise})",
            new("ell", "ℓ", "F5"), new("sf", "sf"), new("sn", "σ", "F4"), new("exact_nll", "exact −log p", "F1"), new("true_nll", "at the truth", "F1"),
            new("excess", "excess", "0.00%"), new("paper_excess", "paper's excess", "0.0%"));
        foreach (var @case in Cases)
        {
            Recover(lab, table, @case, sizes);
        }

        lab.Report.Quote(
            "The paper's Table 5",
            ["case, method", "ℓ", "sf", "σ", "exact −log p", "at the truth", "seconds"],
            [.. Cases.SelectMany(@case => @case.Paper.Select(row => new[]
            {
                $"{@case.Name}, {row.Method}", $"{row.Ell:F5}", $"{row.Sf:F3}", $"{row.Sn:F4}", $"{row.Nll}", $"{@case.PaperTrueNll}", $"{row.Seconds:F1}",
            }))]);
        lab.Report.Draw("recovery", "Recovered hyperparameters as multiples of the true ones", DataOrigin.Simulated, 2, [.. Cases.Select(@case => Draw(table, @case, sizes))]);
        lab.Report.Say("The excess is how far the exact −log p at the recovered values lies above that at the true ones, as a share of it; the paper's is known only to 0.2%. "
            + $"SKI has {sizes.Nodes} nodes, with the diagonal correction for Matérn 3/2 except under scaled eigenvalues, and FITC has {sizes.FitcPoints} points. "
            + $"The paper gives no start and no budget: every method starts from {StartFactor} times the truth, with {Probes} probes of {Steps} steps or moments. "
            + $"The lanczos rows are means of {LanczosRuns} runs, as in the paper.");
    }

    private void Recover(Lab lab, ResultTable table, Case @case, Sizes sizes)
    {
        GaussianProcess Model(double factor) => new(@case.Kernel([factor * sizes.LengthScale]).Scaled(factor * Amplitude))
        {
            Likelihood = Likelihood.Gaussian(factor * Noise),
            Mean = MeanFunction.Zero,
            Compute = lab.Compute,
        };

        var random = new Random(lab.Seed);
        double[] x = [.. Enumerable.Range(0, sizes.Points).Select(_ => Math.Sqrt(InputVariance) * random.Normal()).Order()];
        var data = Simulate(lab, Model(1).Kernel, new PointSet(x), random);
        var judge = Model(1).Bind(data);
        double trueNll = judge.Evaluate(cancellationToken: lab.Cancellation).Value;

        foreach (string method in Methods)
        {
            KernelStructure structure = method switch
            {
                MethodNames.Exact => new ExactStructure(),
                MethodNames.Fitc => new FitcStructure(new PointSet(Spacing.Even(x[0], x[^1], sizes.FitcPoints))),
                _ => new SkiStructure(sizes.Nodes) { DiagonalCorrection = @case.CorrectsDiagonal && method != MethodNames.ScaledEigenvalues },
            };
            lab.Measure(table, new(@case.Name, method, DataOrigin.Simulated, sizes.Points), row =>
            {
                Learned[] runs = [.. Enumerable.Range(0, method == MethodNames.Lanczos ? LanczosRuns : 1).Select(run =>
                    lab.Learn(row, Model(StartFactor) with { Structure = structure, Method = new PaperMethods(Probes, Steps, lab.Seed + run)[method] }, data, Options))];
                double[] theta = [.. Enumerable.Range(0, judge.ParameterCount).Select(p => Math.Log(runs.Average(run => run.Fit.Model.Hyperparameters[p].Value)))];
                row.Seconds = runs.Average(run => run.Seconds);
                judge.SetParameters(theta);
                row.SetHyperparameters(judge.Model, "ell", "sf", "sn");
                (row["exact_nll"], row["true_nll"]) = (judge.Evaluate(cancellationToken: lab.Cancellation).Value, trueNll);
                row["excess"] = Excess(row["exact_nll"], trueNll);
                foreach (var paper in @case.Paper.Where(paper => paper.Method == method && !lab.Quick))
                {
                    row.SetPaper("excess", Excess(paper.Nll, @case.PaperTrueNll));
                }
            });
        }
    }

    /// <summary>Draws noisy targets with the exact covariance, as its square root times white noise.</summary>
    private static Observations Simulate(Lab lab, Kernel kernel, PointSet points, Random random)
    {
        var covariance = new ExactStructure().Build(kernel, points, lab.Compute).WithNoise(Noise);
        double[] white = [.. Enumerable.Range(0, points.Count).Select(_ => random.Normal())], targets = new double[points.Count];
        return MatrixFunctions.MultiplyRoot(covariance, white, targets, new() { Tolerance = 1e-4 }, lab.Cancellation).Converged
            ? new(points, targets)
            : throw new ArithmeticException("The square root of the true covariance did not converge.");
    }

    private static double Excess(double nll, double trueNll) => (nll - trueNll) / Math.Abs(trueNll);

    private static Plot Draw(ResultTable table, Case @case, Sizes sizes)
    {
        const double Stagger = 0.08;
        var plot = Charts.Panel(@case.Name, "", "recovered / true");
        plot.Add.HorizontalLine(1, width: 1, Colors.Gray);
        Row[] rows = [.. table.Rows.Where(row => row.Case == @case.Name && row.Reason is null)];
        foreach (var (index, row) in rows.Index())
        {
            double shift = Stagger * (index - ((rows.Length - 1) / 2.0));
            var dots = plot.Curve(row.Method, [shift, 1 + shift, 2 + shift], [row["ell"] / sizes.LengthScale, row["sf"] / Amplitude, row["sn"] / Noise]);
            (dots.LineWidth, dots.MarkerSize) = (0, 10);
        }

        plot.Axes.Bottom.SetTicks([0, 1, 2], ["ℓ", "sf", "σ"]);
        plot.LegendBelow();
        return plot;
    }

    private sealed record Sizes(int Points, int Nodes, int FitcPoints, double LengthScale);

    private sealed record Case(string Name, Func<double[], Kernel> Kernel, bool CorrectsDiagonal, double PaperTrueNll, PaperRow[] Paper);

    private sealed record PaperRow(string Method, double Nll, double Ell, double Sf, double Sn, double Seconds);
}
