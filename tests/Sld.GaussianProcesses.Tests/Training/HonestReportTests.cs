using Sld.Estimators;
using Sld.Kernels;

namespace Sld.GaussianProcesses.Tests;

/// <summary>A fit's report says only what was checked. All data here are synthetic.</summary>
public class HonestReportTests
{
    private static readonly double[] Days = [.. Enumerable.Range(0, 50).Select(i => 1.7e9 + (86400.0 * i))];
    private static readonly double[] Wave = [.. Enumerable.Range(0, 50).Select(i => Math.Sin(i / 4.0) + (0.05 * Math.Sin(i * i)))];

    [Theory]
    [InlineData(1, 1)]
    [InlineData(1e3, 1e-4)]
    [InlineData(1e12, 1)]
    [InlineData(1e6, 1e-6)]
    public void AStartOnAPlateauReachesTheOptimum(double length, double amplitude)
    {
        var fit = new GaussianProcess(Kernel.Rbf(length).Scaled(amplitude)).Fit(new(new PointSet(Days, 1), Wave));
        Assert.InRange(fit.Report!.NegativeLogLikelihood, -60, -58.5);
        Assert.Empty(fit.Diagnostics);
    }

    [Fact]
    public void RowsThatAlternateEndOnThePlateauAndSaySo()
    {
        double[] y = [.. Enumerable.Range(0, 50).Select(i => (i % 2) - 0.5)];
        var fit = new GaussianProcess(Kernel.Rbf(1).Scaled(1)).Fit(new(new PointSet(Days, 1), y));
        Assert.InRange(fit.Diagnostics.Single(d => d.Code == DiagnosticCodes.FlatLikelihood).Values["suggested"], 86400, 50 * 86400);
    }

    [Theory]
    [InlineData(0)]
    [InlineData(2)]
    [InlineData(200)]
    public void TheIntervalHoldsTheDenseLikelihoodWhereverTheFitStops(int iterations)
    {
        var data = Field();
        var fit = Iterative(new LanczosMethod()).Fit(data, new() { MaxIterations = iterations });
        double dense = (fit.Model with { Method = new CholeskyMethod() }).Bind(data).Evaluate().Value;
        Assert.InRange(dense, fit.Report!.Lower, fit.Report.Upper);
        Assert.InRange(fit.Report.Upper - fit.Report.Lower, 0, 20);
    }

    [Fact]
    public void AFitWithNoStepsEvaluatesOnceAndInFull()
    {
        var data = Field();
        var model = Iterative(new LanczosMethod());
        FitReport report = model.Fit(data, new() { MaxIterations = 0 }).Report!;
        Assert.Equal(1, report.Evaluations);
        Close.Relative(model.Bind(data).Evaluate(new double[model.Hyperparameters.Count]).Value, report.NegativeLogLikelihood, 1e-9);
    }

    [Fact]
    public void TheReportedValueIsTheOneEvaluatedAtTheLearnedPoint()
    {
        var data = Field();
        var fit = Iterative(new LanczosMethod { MaxProbes = 4 }).Fit(data);
        var again = (fit.Model with { Method = new LanczosMethod { Probes = 4 } }).Bind(data).Evaluate();
        Assert.Equal(again.Value, fit.Report!.NegativeLogLikelihood, 0.06);
        Assert.Equal(again.StandardError, fit.Report.StandardError, 0.1 * again.StandardError);
    }

    [Fact]
    public void AToleranceIsMetOrTheFitSaysWhyNot()
    {
        var data = Field();
        var options = new FitOptions { Tolerance = 1e-8 };
        var noisy = Iterative(new LanczosMethod { Preconditioner = Preconditioner.None }).Fit(data, options);
        Assert.InRange(noisy.Diagnostics.Single(d => d.Code == DiagnosticCodes.ToleranceNotMet).Values["reached"], 1e-8, 2);
        Assert.Empty(Iterative(new CholeskyMethod()).Fit(data, options).Diagnostics);
    }

    [Fact]
    public void TooFewStepsShowInTheIntervalAndInAWarning()
    {
        var data = Field();
        var fit = Iterative(LanczosMethod.Plain(5, 4)).Fit(data);
        double dense = (fit.Model with { Method = new CholeskyMethod() }).Bind(data).Evaluate().Value;
        Assert.True(fit.Report!.NegativeLogLikelihood - dense > 5 * fit.Report.StandardError);
        Assert.InRange(dense, fit.Report.Lower, fit.Report.Upper);
        Assert.Contains(fit.Diagnostics, d => d.Code == DiagnosticCodes.BiasedLikelihood);
    }

    [Fact]
    public void ALooseSolveWidensTheInterval()
    {
        var data = Field();
        var model = Iterative(new LanczosMethod { Preconditioner = Preconditioner.None, Probes = 64 }) with { Solve = new() { Tolerance = 0.9 } };
        var result = model.Bind(data).Evaluate();
        double dense = Iterative(new CholeskyMethod()).Bind(data).Evaluate().Value;
        Assert.InRange(dense, result.Value + ((result.LogDet.Upper - result.LogDet.Value) / 2), double.MaxValue);
        Assert.InRange(dense, result.Lower, result.Upper);
    }

    [Fact]
    public void ScaledEigenvaluesAreMarkedAsOfUnknownError()
    {
        var data = Field();
        var fit = (Iterative(new ScaledEigenvalueMethod()) with { Structure = new SkiStructure(200) }).Fit(data, new() { MaxIterations = 2 });
        Assert.Contains(fit.Diagnostics, d => d.Code == DiagnosticCodes.UnknownError);
        Assert.Equal((double.NegativeInfinity, double.PositiveInfinity), (fit.Report!.Lower, fit.Report.Upper));
    }

    [Theory]
    [InlineData(0.05, true)]
    [InlineData(2, false)]
    public void AGridIsJudgedByTheVarianceThatItLosesAgainstTheNoise(double noise, bool warns)
    {
        var points = new PointSet([.. Enumerable.Range(0, 2500).Select(i => (double)i)], 1);
        var model = new GaussianProcess(Kernel.Matern12(500).Scaled(5)) { Structure = new SkiStructure(1000), Likelihood = Likelihood.Gaussian(noise) };
        var found = model.Condition(new(points, new double[2500])).Diagnostics.Where(d => d.Code == DiagnosticCodes.CoarseGrid).ToArray();
        Assert.Equal(warns ? 1 : 0, found.Length);

        double[] diagonal = new double[2500];
        model.Structure.Build(model.Kernel, points).GetDiagonal(diagonal);
        Assert.All(found, d => Assert.InRange(d.Values["lost_variance"] / (25 - diagonal.Average()), 0.7, 1.3));
    }

    [Theory]
    [InlineData(0)]
    [InlineData(1)]
    [InlineData(2)]
    [InlineData(3)]
    [InlineData(4)]
    public void BayesianOptimizationThatRefitsItsLastModelFindsTheMinimumOfBranin(int seed)
    {
        var random = new Random(seed);
        List<double> x = [.. BraninPoints(random, 5)];
        List<double> y = [.. x.Chunk(2).Select(Branin)];
        var model = new GaussianProcess(Kernel.Matern52(1, 1).Scaled(1));
        for (int round = 0; round < 40; round++)
        {
            var fit = model.Fit(new(new PointSet([.. x], 2), [.. y]));
            model = fit.Model;
            double[] candidates = BraninPoints(random, 2000);
            var prediction = fit.Predict(new PointSet(candidates, 2));
            int best = Enumerable.Range(0, 2000).MinBy(i => prediction.Mean[i] - (2 * Math.Sqrt(prediction.Variance[i])));
            x.AddRange(candidates.AsSpan(2 * best, 2));
            y.Add(Branin(candidates[(2 * best)..]));
        }

        Assert.InRange(y.Min(), 0.397, 0.45);
    }

    private static double[] BraninPoints(Random random, int count) => [.. Enumerable.Range(0, 2 * count).Select(k => (15 * random.NextDouble()) - (k % 2 == 0 ? 5 : 0))];

    private static double Branin(double[] x) =>
        Math.Pow(x[1] - (5.1 * x[0] * x[0] / (4 * Math.PI * Math.PI)) + (5 * x[0] / Math.PI) - 6, 2) + (10 * (1 - (1 / (8 * Math.PI))) * Math.Cos(x[0])) + 10;

    private static GaussianProcess Iterative(LogDetMethod method) => new(Kernel.Matern32(0.5).Scaled(1)) { Method = method };

    private static Observations Field()
    {
        var random = new Random(1);
        double[] x = [.. Enumerable.Range(0, 400).Select(_ => 20 * random.NextDouble())];
        return new(new PointSet(x, 1), [.. x.Select(t => Math.Sin(t) + (0.5 * Math.Sin(3 * t)) + (0.3 * random.NextDouble()))]);
    }
}
