using Sld.Estimators;
using Sld.Kernels;

namespace Sld.GaussianProcesses.Tests;

public sealed class FitTests
{
    private static readonly Observations Data = Problems.Waves(200, 2);
    private static readonly GaussianProcess Start = new(Kernel.Rbf(0.1, 0.1).Scaled(0.5));
    private static readonly Lazy<GaussianProcessFit> Exact = new(() => Start.Fit(Data, new() { Tolerance = 1e-8, EstimateStandardErrors = true }));

    [Fact]
    public void EndsWhereTheGradientVanishesAndFindsTheNoise()
    {
        GaussianProcessFit fit = Exact.Value;
        Assert.True(fit.Converged);
        Assert.Empty(fit.Warnings);
        Assert.All(Problems.DifferencedGradient(fit.Model.Bind(Data)), derivative => Close.Absolute(0, derivative, 0.01));
        Close.Absolute(0.1, fit.Model.Values()[3], 4 * fit.Report!.StandardErrors[3]!.Value);

        // The noise of n residuals is known to about σ / √(2n), less the degrees of freedom that the function takes.
        Assert.InRange(fit.Report.StandardErrors[3]!.Value / (0.1 / Math.Sqrt(2 * Data.Count)), 0.9, 1.3);
    }

    [Fact]
    public void AnInputThatNothingReadsIsWarnedOf()
    {
        var model = new GaussianProcess(Kernel.Rbf(0.1));

        Assert.StartsWith("The model ignores input 1.", Assert.Single(model.Condition(Data).Warnings));
        Assert.Empty((model with { Mean = MeanFunction.Linear() }).Condition(Data).Warnings);
    }

    [Fact]
    public void AModelPrintsItsValues() => Assert.Equal(
        "Rbf(0.1, 0.1) * Constant(0.5), gaussian likelihood, noise 0.25, mean 3, SkiStructure { Nodes = 20 × 30, Interpolation = Cubic, DiagonalCorrection = False }",
        $"{Start with { Likelihood = Likelihood.Gaussian(0.25), Mean = MeanFunction.Constant(3), Structure = new SkiStructure(20, 30) }}");

    [Fact]
    public void NewtonReachesTheSameOptimumInFewerSteps()
    {
        GaussianProcessFit fit = Start.Fit(Data, new() { Optimizer = Optimizer.Newton, Tolerance = 1e-8 });
        Close.Absolute(Exact.Value.Report!.NegativeLogLikelihood, fit.Report!.NegativeLogLikelihood, 1e-4);
        Assert.True(fit.Report.Iterations < Exact.Value.Report.Iterations);
    }

    [Theory]
    [InlineData(true, 1)]
    [InlineData(true, 2)]
    [InlineData(false, 1)]
    [InlineData(false, 2)]
    public void LanczosEndsNearTheExactOptimum(bool plain, int seed)
    {
        // With p probes a fit loses about χ²(4) / 2p of log likelihood, and χ²(4) passes 20 once in 2,000. The default ends with 32.
        GaussianProcessFit fit = (Start with { Method = (plain ? LanczosMethod.Plain(8, 100) : new()) with { Seed = seed } }).Fit(Data);
        Assert.True(fit.Converged);
        Close.Absolute(Exact.Value.Report!.NegativeLogLikelihood, (fit.Model with { Method = null }).Bind(Data).Evaluate().Value, 20.0 / (2 * (plain ? 8 : 32)));
    }

    [Theory]
    [InlineData(1.7e9, 1)]
    [InlineData(1.7e12, 1)]
    [InlineData(0, 1e8)]
    [InlineData(0, 1e-8)]
    public void ShiftedInputsAndScaledTargetsGiveTheSameFit(double shift, double scale)
    {
        // Whole numbers stay exact when shifted, as timestamps do.
        double[] times = [.. Data.Inputs.Column(0).ToArray().Select(x => Math.Round(1e4 * x))], targets = Data.Targets.ToArray();
        double[] Predict(double by, double factor) => [.. new GaussianProcess(Kernel.Matern32(1e3).Scaled(factor)) { Mean = MeanFunction.Linear() }
            .Fit(new(new([.. times.Select(time => time + by)]), [.. targets.Select(y => y * factor)]))
            .PredictMean(new([by + 100, by + 5000, by + 12_000])).Select(mean => mean / factor)];

        Close.Vectors(Predict(0, 1), Predict(shift, scale), 1e-5);
    }

    [Theory]
    [InlineData(1e-8, 50, 0.1, false)]
    [InlineData(1e8, 50, 0.1, false)]
    [InlineData(0.2, 1, 0.1, false)]
    [InlineData(0.2, 50, 0, false)]
    [InlineData(0.2, 50, 0, true)]
    public void DegenerateProblemsStayFinite(double lengthScale, int count, double noise, bool constantTargets)
    {
        Observations data = Problems.Waves(count, 1, noise);
        data = constantTargets ? new(data.Inputs, [.. Enumerable.Repeat(3.0, count)]) : data;
        GaussianProcessFit fit = new GaussianProcess(Kernel.Rbf(lengthScale).Scaled(1)).Fit(data);
        Prediction prediction = fit.Predict(new([0.1, 0.5, 7]));
        Assert.All([.. fit.Model.Values(), .. prediction.Mean, .. prediction.Variance], value => Assert.True(double.IsFinite(value)));
        if (noise == 0)
        {
            Close.Absolute(constantTargets ? 3 : 2 + Math.Sin(3), prediction.Mean[1], 1e-3);
        }
    }

    [Fact]
    public void BoundsHoldAndEqualOnesFix()
    {
        var bounds = new Dictionary<int, HyperparameterRange> { [0] = new(0.01, 0.15), [3] = new(0.3, 0.3) };
        GaussianProcessFit fit = Start.Fit(Data, new() { Bounds = bounds, EstimateStandardErrors = true });
        Close.Relative(0.15, fit.Model.Values()[0], 1e-12);
        Close.Relative(0.3, fit.Model.Values()[3], 1e-12);
        Assert.Equal([false, true, true, false, true], fit.Report!.StandardErrors.Select(error => error.HasValue));
        Assert.Throws<ArgumentException>(() => Start.Fit(Data, new() { Bounds = new Dictionary<int, HyperparameterRange> { [0] = new(2, 1) } }));
    }

    [Fact]
    public void EveryCapThatIsReachedShowsInTheResult()
    {
        GaussianProcessFit steps = Start.Fit(Data, new() { MaxIterations = 2 });
        Assert.Equal((false, FitStopReason.IterationLimit, 2), (steps.Converged, steps.Report!.StopReason, steps.Report.Iterations));
        Assert.Contains("MaxIterations", Assert.Single(steps.Warnings));

        GaussianProcessFit solves = (Start with { Method = LanczosMethod.Plain(8, 20), Solve = new() { MaxSteps = 1 } }).Condition(Data);
        Assert.False(solves.Converged);
        Assert.Contains("relative residual", Assert.Single(solves.Warnings));
    }

    [Fact]
    public void ProgressIsReportedAndCancellationStopsAtOnce()
    {
        using var cancellation = new CancellationTokenSource();
        List<FitProgress> seen = [];
        var progress = new Inline(step =>
        {
            seen.Add(step);
            if (step.Iteration == 3)
            {
                cancellation.Cancel();
            }
        });

        Assert.Throws<OperationCanceledException>(() => Start.Fit(Data, new() { Progress = progress }, cancellation.Token));
        Assert.Equal([0, 1, 2, 3], seen.Select(step => step.Iteration));
        Close.Relative(seen[^1].NegativeLogLikelihood, seen[^1].Model.Bind(Data).Evaluate().Value, 1e-10);
    }

    [Fact]
    public void AConstantInputIsNotedAndChangesNothing()
    {
        Observations line = Problems.Waves(60, 1);
        GaussianProcessFit fit = Start.Fit(new(PointSet.FromColumns(line.Inputs.Column(0).ToArray(), new double[60]), line.Targets));
        Assert.Contains("Input 1", Assert.Single(fit.Warnings));
        Close.Absolute(new GaussianProcess(Kernel.Rbf(0.1).Scaled(0.5)).Fit(line).Report!.NegativeLogLikelihood, fit.Report!.NegativeLogLikelihood, 1e-6);
    }

    private sealed class Inline(Action<FitProgress> report) : IProgress<FitProgress>
    {
        public void Report(FitProgress value) => report(value);
    }
}
