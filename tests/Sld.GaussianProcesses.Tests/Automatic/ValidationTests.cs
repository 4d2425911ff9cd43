using Sld.Estimators;
using Sld.Kernels;

namespace Sld.GaussianProcesses.Tests;

public sealed class ValidationTests
{
    private static readonly AutomaticOptions Rbf = new() { KernelExpression = "rbf" };

    [Fact]
    public void TheReportedErrorIsThatOfConditioningWithoutEachRow()
    {
        Observations data = Problems.Waves(40, 1);
        GaussianProcessFit fit = GaussianProcess.FitAutomatically(data, Rbf);
        double Error(int row)
        {
            Observations others = data.Subset([.. Enumerable.Range(0, data.Count).Where(other => other != row)]);
            return fit.Model.Condition(others).PredictMean(data.Inputs.Subset([row]))[0] - data.Targets[row];
        }

        Assert.Equal((ValidationMethod.LeaveOneOut, 40), (fit.Validation!.Method, fit.Validation.Count));
        Close.Relative(Math.Sqrt(Enumerable.Range(0, 40).Average(row => Math.Pow(Error(row), 2))), fit.Validation.Rmse, 1e-6);
    }

    [Fact]
    public void AModelThatForecastsWorseThanTheLastValueSaysSo()
    {
        double[] times = [.. Enumerable.Range(0, 200).Select(static row => (double)row)], noise = TestMatrices.RandomVector(200, 1);
        var ramp = new Observations(new(times), [.. times.Select((time, row) => time + noise[row])]);
        AutomaticOptions myopic = Rbf with { Fixed = new Dictionary<string, double> { ["length scale"] = 2, ["amplitude"] = 10, ["noise"] = 1 } };
        string[] codes = [.. GaussianProcess.FitAutomatically(ramp, myopic).Diagnostics.Select(static found => found.Code)];
        Assert.Contains(DiagnosticCodes.LosesToBaseline, codes);
        Assert.Contains(DiagnosticCodes.PoorCoverage, codes);
        Assert.Empty(GaussianProcess.FitAutomatically(ramp).Diagnostics);
    }

    [Theory]
    [InlineData(100, -99.99, DiagnosticCodes.MissingValueCode)]
    [InlineData(100, 40, DiagnosticCodes.Outliers)]
    [InlineData(3000, 200, DiagnosticCodes.Outliers)]
    public void BadRowsAreNamed(int rows, double value, string code)
    {
        Observations clean = Problems.Waves(rows, 1);
        int[] bad = [3, 17, 60];
        double[] targets = [.. clean.Targets.ToArray().Select((target, row) => !bad.Contains(row) ? target : value + (value < 0 ? 0 : target))];
        GaussianProcessFit fit = GaussianProcess.FitAutomatically(new(clean.Inputs, targets), Rbf);
        Assert.Equal(bad, Assert.Single(fit.Diagnostics, found => found.Code == code).Rows);
    }

    [Fact]
    public void StudentsLikelihoodFitsThroughOutliers()
    {
        double[] x = Problems.Uniform(100, 1, 1).Column(0).ToArray(), noise = TestMatrices.RandomVector(100, 2);
        var data = new Observations(new(x), [.. x.Select((at, row) => Math.Sin(6 * at) + (0.1 * noise[row]) + (row < 3 ? 40 : 0))]);
        double[] means = GaussianProcess.FitAutomatically(data, new() { Likelihood = Likelihood.StudentT() }).PredictMean(data.Inputs);
        Assert.All(x.Zip(means), static pair => Close.Absolute(Math.Sin(6 * pair.First), pair.Second, 0.15));
    }

    [Theory]
    [InlineData(1e-8)]
    [InlineData(1e3)]
    [InlineData(1e8)]
    public void StudentsLikelihoodDoesNotDependOnTheTargetsUnit(double unit)
    {
        LikelihoodResult plain = StudentModel(1).Bind(WavesWithOutliers(1)).Evaluate();
        LikelihoodResult scaled = StudentModel(unit).Bind(WavesWithOutliers(unit)).Evaluate();
        Assert.True(scaled.Converged);
        Close.Absolute(plain.Value + (300 * Math.Log(unit)), scaled.Value, 1e-6);
    }

    [Fact]
    public void AFactorFromAnEarlierNewtonStepStillShortensTheSolves()
    {
        SolveResult search = StudentModel(1).Bind(WavesWithOutliers(1)).Evaluate().Solve;
        Assert.True(search.Converged);
        Assert.InRange(search.Steps, 1, 150);
    }

    [Fact]
    public void TheLikelihoodOfALogScaleIsInTheTargetsUnits()
    {
        Observations logs = Problems.Waves(30, 1), data = new(logs.Inputs, [.. logs.Targets.ToArray().Select(Math.Exp)]);
        var model = new GaussianProcess(Kernel.Rbf(0.2)) { Likelihood = Likelihood.Gaussian(0.3), Mean = MeanFunction.Zero };
        GaussianProcess logged = model with { Transform = TargetTransform.Log };
        Close.Relative(model.Bind(logs).Evaluate([]).Value + logs.Targets.ToArray().Sum(), logged.Bind(data).Evaluate([]).Value, 1e-10);

        Prediction ofLogs = model.Condition(logs).Predict(new([0.4])), prediction = logged.Condition(data).Predict(new([0.4]));
        Close.Relative(Math.Exp(ofLogs.Mean[0] + (ofLogs.Variance[0] / 2)), prediction.Mean[0], 1e-10);
        Close.Relative(Math.Exp(ofLogs.Lower[0]), prediction.Lower[0], 1e-8);
    }

    [Theory]
    [InlineData(0.5)]
    [InlineData(4)]
    public void RankedProbabilityScoresEqualTheirIntegrals(double target)
    {
        const double Step = 1e-3, Mean = 2, Variance = 0.6;
        double Integral(Func<double, double> cumulative) =>
            Enumerable.Range(-10_000, 40_000).Select(static k => (k + 0.5) * Step).Sum(y => Step * Math.Pow(cumulative(y) - (y >= target ? 1 : 0), 2));

        double logVariance = Math.Log(1 + (Variance / (Mean * Mean)));
        double LogNormal(double y) => y <= 0 ? 0 : NormalDistribution.Cumulative((Math.Log(y / Mean) + (logVariance / 2)) / Math.Sqrt(logVariance));
        Close.Relative(Integral(static y => NormalDistribution.Cumulative((y - Mean) / Math.Sqrt(Variance))), Scoring.NormalCrps(Mean, Variance, target), 1e-5);
        Close.Relative(Integral(LogNormal), Scoring.OfLogNormal(Mean, Variance, target).Crps, 1e-5);
    }

    [Fact]
    public void DistancesOnTheSphereAreChords()
    {
        var points = new PointSet([179, 10, -179, 10, 181, 10, 20, -50], 2);
        PointSet mapped = InputMap.Apply([InputMap.Sphere(0, 1, points)], points);
        double Distance(int a, int b) => Math.Sqrt(Enumerable.Range(0, 3).Sum(axis => Math.Pow(mapped[a, axis] - mapped[b, axis], 2)));
        Close.Relative(2 * 6371 * double.CosPi(10 / 180.0) * double.SinPi(1 / 180.0), Distance(0, 1), 1e-10);
        Close.Absolute(0, Distance(1, 2), 1e-9);
    }

    [Fact]
    public void ASavedFitKeepsItsScaleItsMapsAndItsValidation()
    {
        PointSet points = new([.. Problems.Uniform(60, 1, 1).Column(0).ToArray().SelectMany(static (x, row) => new[] { 170 + (20 * x), row % 7, row % 2 })], 3);
        var data = new Observations(points, [.. TestMatrices.RandomVector(60, 2).Select((noise, row) => Math.Exp(Math.Sin(points[row, 0] / 3) + (0.1 * noise)))]);
        InputMap[] maps = [InputMap.Sphere(0, 1, points), InputMap.Categories(2, ["even", "odd"])];
        GaussianProcessFit fit = GaussianProcess.FitAutomatically(data, Rbf with { Transform = TargetTransform.Log, InputMaps = maps });
        using var file = new MemoryStream();
        fit.Save(file);
        GaussianProcessFit loaded = GaussianProcessFit.Load(new MemoryStream(file.ToArray()));
        Assert.Equal(fit.Validation, loaded.Validation);
        Assert.Equal(data.Targets, loaded.Observations.Targets);
        Close.Vectors(fit.PredictMean(points), loaded.PredictMean(points), 1e-12);
    }

    private static GaussianProcess StudentModel(double unit) =>
        new(Kernel.Matern52(0.3, 0.3).Scaled(unit)) { Likelihood = Likelihood.StudentT(scale: 0.05 * unit), Mean = MeanFunction.Zero };

    private static Observations WavesWithOutliers(double unit)
    {
        Observations waves = Problems.Waves(300, 2);
        return new(waves.Inputs, [.. waves.Targets.ToArray().Select((target, row) => unit * (target + (row % 50 == 0 ? 10 : 0)))]);
    }
}
