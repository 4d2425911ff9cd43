using ScottPlot;
using Sld.Estimators;
using Sld.Kernels;
using Sld.Reproduce.Data;

namespace Sld.Reproduce;

/// <summary>Where Lanczos and Chebyshev put their quadrature nodes, beside the spectrum of an RBF matrix.</summary>
internal sealed class SpectrumExperiment : Experiment
{
    private const int LanczosSteps = 50, Degree = 100;
    private const double LengthScale = 0.3, Noise = 0.1;

    /// <summary>The base-10 logarithms of the least weight and the least error that are drawn.</summary>
    private const double LeastWeight = -3, LeastError = -8;

    public override string Name => "spectrum";

    public override string Title => "Why Lanczos is better than Chebyshev";

    public override IReadOnlyList<string> Methods => [MethodNames.Lanczos, MethodNames.Chebyshev];

    public override void Run(Lab lab)
    {
        int count = LineProblem.Count(lab);
        NoisyOperator matrix = new LatticeStructure().Build(Kernel.Rbf(LengthScale), LineProblem.Regular(count), lab.Compute).WithNoise(Noise);

        // With a probe per row there is no sampling, and the rules converge to the eigenvalues themselves.
        var spectrum = SpectralDensity.Estimate(matrix, LanczosMethod.Plain(count, 2 * LanczosSteps), lab.Cancellation);
        double exact = LogDeterminant.Estimate(matrix, new CholeskyMethod()).Value;
        double converged = LogDeterminant.Estimate(matrix, LanczosMethod.Plain(1, 10 * LanczosSteps) with { Seed = lab.Seed }).Value;
        ChebyshevMethod chebyshev = ChebyshevMethod.Plain(1, Degree) with { Seed = lab.Seed, LowerBound = Noise * Noise, UpperBound = 1.001 * spectrum.Nodes[^1] };

        var table = lab.Report.Table(
            "One probe's quadrature rule", new("nodes", "Nodes", "F0"), new("negative_weight", "Sum of negative weights", "F1"), new("quadrature_error", "Error in z' log(K) z", "G3"));
        List<Plot> panels = [Histogram(spectrum)];
        foreach (var (name, method) in Methods.Zip(new ProbeMethod[] { LanczosMethod.Plain(1, LanczosSteps) with { Seed = lab.Seed }, chebyshev }))
        {
            lab.Measure(table, new(null, name, DataOrigin.Simulated, count), row =>
            {
                var rule = SpectralDensity.Estimate(matrix, method, lab.Cancellation);
                row["nodes"] = rule.Nodes.Count;
                row["negative_weight"] = rule.Weights.Sum(weight => Math.Min(weight, 0));
                row["quadrature_error"] = LogDet(rule) - converged;
                panels.Add(Stems($"Weights of {name}, m = {method.Steps}", "weight", rule.Nodes, rule.Weights, spectrum));
            });
        }

        if (lab.Wants(MethodNames.Chebyshev))
        {
            panels.Add(PolynomialError(lab.Report, chebyshev));
        }

        lab.Report.Draw("spectrum", "The spectrum of an RBF matrix and two quadrature rules: negative weights are red", DataOrigin.Simulated, 2, panels);
        lab.Report.Quote(
            "The paper's findings, which it shows as a figure without numbers",
            ["Method", "Finding"],
            ["Lanczos, m = 50", "the Ritz values converge quickly to the spectrum"],
            ["Chebyshev, m = 100", "weights of both signs; the error equioscillates, and is greatest near zero, where most eigenvalues are"]);
        lab.Report.Say(
            $"The matrix is RBF with (ℓ, sf, σ) = (0.3, 1, 0.1) on {count} regular points in [0, 4]; {spectrum.Count(0, 1.01 * Noise * Noise):F0} of its eigenvalues lie within 1% of σ². "
            + $"The spectrum is the Lanczos density of all {count} basis vectors, whose log determinant differs from Cholesky's by {Math.Abs(LogDet(spectrum) - exact):G2}. "
            + "Errors are against the same probe run to convergence.");
    }

    private static double LogDet(SpectralDensity density) => density.Nodes.Zip(density.Weights, (node, weight) => weight * Math.Log(node)).Sum();

    private static Plot Histogram(SpectralDensity spectrum)
    {
        const int Bins = 50;
        double first = 0.95 * spectrum.Nodes[0], ratio = Math.Pow(1.05 * spectrum.Nodes[^1] / first, 1.0 / Bins);
        double[] edges = [.. Enumerable.Range(0, Bins).Select(bin => first * Math.Pow(ratio, bin))];
        return Stems("The true spectrum", "eigenvalues in the bin", [.. edges.Select(edge => edge * Math.Sqrt(ratio))], [.. edges.Select(edge => spectrum.Count(edge, edge * ratio))], spectrum);
    }

    private static Plot Stems(string title, string unit, IReadOnlyList<double> nodes, IReadOnlyList<double> weights, SpectralDensity spectrum)
    {
        var panel = Charts.Panel(title, "eigenvalue", unit);
        foreach (var (node, weight) in nodes.Zip(weights).Where(stem => Math.Log10(Math.Abs(stem.Second)) > LeastWeight))
        {
            var stem = panel.Add.Line(Math.Log10(node), LeastWeight, Math.Log10(node), Math.Log10(Math.Abs(weight)));
            (stem.LineColor, stem.LineWidth) = (Color.FromHex(weight > 0 ? "#0072B2" : "#D55E00"), 3);
        }

        double top = 3 * spectrum.Weights.Sum();
        panel.Axes.Bottom.Logarithmic(spectrum.Nodes[0], spectrum.Nodes[^1]);
        panel.Axes.Left.Logarithmic(Math.Pow(10, LeastWeight), top);
        panel.Axes.SetLimits(Math.Log10(spectrum.Nodes[0] / 2), Math.Log10(spectrum.Nodes[^1] * 2), LeastWeight, Math.Log10(top));
        return panel;
    }

    /// <summary>On a matrix of one row, the estimate is the polynomial itself.</summary>
    private static Plot PolynomialError(Report report, ChebyshevMethod method)
    {
        const int Samples = 2000;
        (double lower, double upper) = (method.LowerBound!.Value, method.UpperBound!.Value);
        double[] points = [.. Enumerable.Range(0, Samples).Select(k => lower * Math.Pow(upper / lower, (double)k / Samples))];
        double Error(double point) => Math.Abs(LogDeterminant.Estimate(new DiagonalOperator([point]), method).Value - Math.Log(point));
        double[] errors = Array.ConvertAll(points, Error);
        double nearLower = errors.Where((_, k) => points[k] < 2 * lower).Max(), nearUpper = errors.Where((_, k) => points[k] > upper / 2).Max();
        report.Say($"The Chebyshev interpolant's largest error is {nearLower:G2} within a factor of two of the least eigenvalue, "
            + $"and {nearUpper:G2} within a factor of two of the greatest. An error that equioscillates would be the same at both ends.");
        var panel = Charts.Panel("The error of the Chebyshev interpolant", "eigenvalue", "|p(λ) − log λ|");
        panel.Curve(MethodNames.Chebyshev, points.Select(Math.Log10), errors.Select(error => Math.Max(LeastError, Math.Log10(error)))).MarkerSize = 0;
        panel.Axes.Bottom.Logarithmic(lower, upper);
        panel.Axes.Left.Logarithmic(Math.Pow(10, LeastError), 1);
        return panel;
    }
}
