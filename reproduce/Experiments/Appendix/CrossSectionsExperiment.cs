using ScottPlot;
using Sld.Estimators;
using Sld.GaussianProcesses;
using Sld.Kernels;
using Sld.Reproduce.Data;

namespace Sld.Reproduce;

/// <summary>The likelihood and the log determinant along each hyperparameter, by each method and exactly.</summary>
internal sealed class CrossSectionsExperiment : Experiment
{
    private const string Uncorrected = "-uncorrected";
    private const int Runs = 10;

    private static readonly string[] Axes = ["ℓ", "sf", "σ"];

    public override string Name => "cross-sections";

    public override string Title => "Cross-sections of the likelihood and the log determinant";

    public override IReadOnlyList<string> Methods =>
        [MethodNames.Lanczos, MethodNames.Chebyshev, MethodNames.Lanczos + Uncorrected, MethodNames.Chebyshev + Uncorrected, MethodNames.ScaledEigenvalues];

    public override void Run(Lab lab)
    {
        var table = lab.Report.Table(
            "Log determinants, less the exact kernel's",
            new("error", "At the truth", "F1"),
            new("run_sd", "One run's sd", "F1"),
            new("error_small_sn", "At σ/4 or 4 sf", "F1"),
            new("gradient_error_small_sn", "Gradient's error at σ/4", "P1"));
        var random = new Random(lab.Seed);
        int count = LineProblem.Count(lab);
        foreach (var (layout, points) in new[] { ("regular", LineProblem.Regular(count)), ("scattered", LineProblem.Scattered(count, random)) })
        {
            foreach (var (kernel, nu) in new[] { ("rbf", double.PositiveInfinity), ("matern12", 0.5) })
            {
                GaussianProcess model = LineProblem.Model(lab, nu);
                RunCase(lab, table, $"{layout}-{kernel}", model, model.Draw(points, random), layout == "regular");
            }
        }

        lab.Report.Quote(
            "The paper's findings, which it shows as figures without numbers",
            ["Method", "Finding"],
            ["Lanczos", "excellent for the log determinant and its derivatives, on exact and approximate kernels"],
            ["Chebyshev", "struggles with large sf and small σ on the RBF kernel"],
            ["Diagonal correction", "no visible difference for RBF; critical for some kernels"],
            ["Scaled eigenvalues", "has issues with Matérn 1/2"]);
        lab.Report.Say(
            $"Each hyperparameter runs from a quarter to four times its true value, with {LineProblem.Steps} steps or moments. Regular points use the exact Toeplitz matrix. "
            + "Scattered points are uniform on [0, 4], as in the paper's text and not its caption, and use SKI with as many nodes as points. "
            + $"The paper does not give its probes per run: here each of the {Runs} runs has one, and the table shows their mean, whose standard error is a run's sd over √{Runs}. "
            + "All methods share their probes, so a difference between two rows is not sampling error.");
    }

    private void RunCase(Lab lab, ResultTable table, string name, GaussianProcess model, Observations data, bool isRegular)
    {
        double[] factors = lab.Size<double[]>([0.25, 0.5, 1, 2, 4], [0.25, 1, 4]);
        Sections exact = Sections.Of(lab, model, data, factors);
        List<(string Method, Sections Sections)> curves = [];
        foreach (string method in Methods.Take(isRegular ? 2 : Methods.Count))
        {
            lab.Measure(table, new(name, method, DataOrigin.Simulated, data.Count), row =>
            {
                bool corrects = method is MethodNames.Lanczos or MethodNames.Chebyshev;
                KernelStructure structure = isRegular ? new LatticeStructure() : new SkiStructure(data.Count) { DiagonalCorrection = corrects };
                Sections found = Sections.Of(lab, model with { Structure = structure, Method = MethodOf(method, lab.Seed) }, data, factors);
                double Error(int axis, int at) => found.Along[axis][at].LogDet.Value - exact.Along[axis][at].LogDet.Value;
                row["error"] = Error(0, factors.Length / 2);
                row["run_sd"] = found.Along[0][factors.Length / 2].LogDet.StandardError * Math.Sqrt(Runs);
                row["error_small_sn"] = Error(2, 0);
                row["gradient_error_small_sn"] = Math.Sqrt(found.Gradient.Zip(exact.Gradient, (a, b) => (a - b) * (a - b)).Sum() / exact.Gradient.Sum(a => a * a));
                row.AddOutcome(found.Along.All(section => section.All(result => result.Converged)));
                curves.Add((method, found));
            });
        }

        (string Label, Func<LikelihoodResult, LikelihoodResult, double> Value, double Spread)[] quantities =
        [
            ("log likelihood", (result, _) => -result.Value, 0.5),
            ("log determinant", (result, _) => result.LogDet.Value, 1),
            ("error of the log determinant", (result, truth) => result.LogDet.Value - truth.LogDet.Value, 1),
        ];
        List<Plot> panels = [];
        foreach (var (label, value, spread) in quantities)
        {
            for (int axis = 0; axis < Axes.Length; axis++)
            {
                double centre = model.Hyperparameters[axis].Value;
                double[] x = [.. factors.Select(factor => Math.Log10(factor * centre))];
                var panel = Charts.Panel($"The {label} along {Axes[axis]}", Axes[axis], label);
                foreach (var (method, sections) in curves)
                {
                    double[] bars = [.. sections.Along[axis].Select(result => spread * result.LogDet.StandardError * Math.Sqrt(Runs))];
                    AddCurve(panel, method, x, [.. sections.Along[axis].Zip(exact.Along[axis], value)], bars);
                }

                panel.Curve(MethodNames.Exact, x, exact.Along[axis].Zip(exact.Along[axis], value)).LineWidth = 0;
                panel.Axes.Bottom.Logarithmic(factors[0] * centre, factors[^1] * centre);
                panel.Legend.IsVisible = panels.Count == 4;
                panel.Legend.Alignment = Alignment.UpperLeft;
                panels.Add(panel);
            }
        }

        lab.Report.Draw(name, $"Cross-sections, {name}: bars are one run's standard deviation", DataOrigin.Simulated, Axes.Length, panels);
    }

    private static void AddCurve(Plot panel, string method, double[] x, double[] y, double[] bars)
    {
        var curve = panel.Curve(method.Replace(Uncorrected, "", StringComparison.Ordinal), x, y);
        bool isDashed = method.EndsWith(Uncorrected, StringComparison.Ordinal);
        curve.LegendText = isDashed ? $"{method} (dashed)" : method;
        curve.LinePattern = isDashed ? LinePattern.Dashed : LinePattern.Solid;

        // Chebyshev is drawn over Lanczos, which it often equals.
        curve.LineWidth = method.StartsWith(MethodNames.Lanczos, StringComparison.Ordinal) ? 4 : 2;
        panel.Add.ErrorBar(x, y, bars).Color = curve.LineColor;
    }

    private static LogDetMethod MethodOf(string name, int seed) => name.Replace(Uncorrected, "", StringComparison.Ordinal) switch
    {
        MethodNames.Lanczos => LanczosMethod.Plain(Runs, LineProblem.Steps) with { Seed = seed },
        MethodNames.Chebyshev => ChebyshevMethod.Plain(Runs, LineProblem.Steps) with { Seed = seed },
        _ => new ScaledEigenvalueMethod(),
    };

    /// <param name="Along">For each hyperparameter, the likelihood at each multiple of its true value.</param>
    /// <param name="Gradient">The log determinant's gradient at the smallest σ.</param>
    private sealed record Sections(LikelihoodResult[][] Along, double[] Gradient)
    {
        public static Sections Of(Lab lab, GaussianProcess model, Observations data, double[] factors)
        {
            MarginalLikelihood likelihood = model.Bind(data);
            double[] truth = model.GetParameters(), gradient = new double[truth.Length];
            double[] Theta(int axis, double factor) => [.. truth.Select((value, p) => p == axis ? value + Math.Log(factor) : value)];
            LikelihoodResult centre = likelihood.Evaluate(cancellationToken: lab.Cancellation);
            LikelihoodResult At(int axis, double factor)
            {
                lab.Progress((double)axis / truth.Length);
                likelihood.SetParameters(Theta(axis, factor));
                return likelihood.Evaluate(cancellationToken: lab.Cancellation);
            }

            LikelihoodResult[][] along = [.. truth.Select((_, axis) => factors.Select(factor => factor == 1 ? centre : At(axis, factor)).ToArray())];
            NoisyOperator matrix = model.WithParameters(Theta(2, factors[0])).Covariance(model.Structure, data.Inputs);
            LogDeterminant.Estimate(matrix, model.Method ?? new CholeskyMethod(), gradient, cancellationToken: lab.Cancellation);
            return new(along, gradient);
        }
    }
}
