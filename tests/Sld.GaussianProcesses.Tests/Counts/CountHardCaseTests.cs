using Sld.Estimators;
using Sld.Kernels;

namespace Sld.GaussianProcesses.Tests;

public sealed class CountHardCaseTests
{
    private static readonly PointSet Line = new([.. Enumerable.Range(0, 60).Select(static row => row / 60.0)]);
    private static readonly GaussianProcess Poisson = new(Kernel.Matern32(0.2).Scaled(2)) { Likelihood = Likelihood.Poisson() };

    [Theory]
    [InlineData(false, 0)]
    [InlineData(true, 0)]
    [InlineData(false, -40)]
    [InlineData(true, 40)]
    public void NewtonConvergesOnCountsOf0And100AndAMillion(bool iterative, double mean)
    {
        var data = new Observations(Line, [.. Enumerable.Range(0, 60).Select(static row => row < 20 ? 0 : row < 40 ? 100 : 1e6)]);
        GaussianProcess model = Poisson with { Mean = MeanFunction.Constant(mean), Method = iterative ? LanczosMethod.Plain(8, 30) : null };

        GaussianProcessFit fit = model.Condition(data);
        Prediction prediction = fit.Predict(Line);

        Assert.True(fit.Converged);
        Assert.InRange(prediction.Mean[10], 0, 1);
        Close.Relative(100, prediction.Mean[30], 0.05);
        Close.Relative(1e6, prediction.Mean[50], 1e-3);
        Assert.All(Enumerable.Range(0, 60), row => Close.Relative(Math.Exp(prediction.LatentMean[row] + (prediction.LatentVariance[row] / 2)), prediction.Mean[row], 1e-12));
    }

    [Theory]
    [InlineData("poisson", 0, 60)]
    [InlineData("negative binomial", 0, 60)]
    [InlineData("bernoulli", 1, 60)]
    [InlineData("poisson", 1e6, 60)]
    [InlineData("negative binomial", 7, 60)]
    [InlineData("poisson", 3, 1)]
    public void EqualTargetsAreFittedAndPredicted(string name, double target, int count)
    {
        var data = new Observations(Line.Subset([.. Enumerable.Range(0, count)]), [.. Enumerable.Repeat(target, count)]);

        GaussianProcessFit fit = (Poisson with { Likelihood = CountProblems.Named(name) }).Fit(data);

        Assert.True(fit.Converged, string.Join(' ', fit.Warnings));
        Assert.All(fit.Predict(data.Inputs).Mean, mean => Close.Absolute(target, mean, 0.01 * (1 + target)));
    }

    [Fact]
    public void TenTimesTheExposureLowersTheLogRateByLog10()
    {
        Observations data = CountProblems.Draw("poisson", Line);
        var longer = new Observations(Line, data.Targets) { Exposures = Array.ConvertAll(data.Exposures.ToArray(), static exposure => 10 * exposure) };

        Prediction before = Poisson.Fit(data).Predict(Line), after = Poisson.Fit(longer).Predict(Line, new() { Exposures = Enumerable.Repeat(10.0, 60).ToArray() });

        Close.Vectors([.. before.LatentMean.Select(static rate => rate - Math.Log(10))], [.. after.LatentMean], 1e-5);
        Close.Vectors([.. before.Mean], [.. after.Mean], 1e-5);
    }

    [Fact]
    public void AnUnexposedRowIsDroppedIfItsCountIs0AndRefusedOtherwise()
    {
        static Observations With(double count) => new(new([0.0, 0.1, 0.2]), [2, count, 5]) { Exposures = new double[] { 1, 0, 2 } };
        var without = new Observations(new([0.0, 0.2]), [2, 5]) { Exposures = new double[] { 1, 2 } };

        Prediction nothing = Poisson.Condition(With(0)).Predict(new([0.1]), new() { Exposures = new double[] { 0 } });

        Assert.Equal(Poisson.Bind(without).Evaluate().Value, Poisson.Bind(With(0)).Evaluate().Value);
        Assert.Equal([0, 0, 0], [nothing.Mean[0], nothing.Variance[0], nothing.Upper[0]]);
        Assert.Contains("Row 1", Assert.Throws<ArgumentException>(() => Poisson.Fit(With(3))).Message);
        Assert.Contains("Every exposure", Assert.Throws<ArgumentException>(() => Poisson.Fit(new(new([0.0]), [0]) { Exposures = new double[] { 0 } })).Message);
    }

    [Theory]
    [InlineData("poisson", -1)]
    [InlineData("poisson", 1e300)]
    [InlineData("negative binomial", 2.5)]
    [InlineData("bernoulli", 2)]
    public void AnImpossibleTargetIsRefusedWithItsRow(string name, double target)
    {
        GaussianProcess model = Poisson with { Likelihood = CountProblems.Named(name) };
        Assert.Contains("row 1", Assert.Throws<ArgumentException>(() => model.Fit(new(new([0.0, 1]), [1, target]))).Message);
        Assert.Contains("NoiseVariances", Assert.Throws<ArgumentException>(() => model.Fit(new(new([0.0]), [1]) { NoiseVariances = new double[] { 1 } })).Message);
    }

    [Fact]
    public void APredictionRefusesAColumnThatItsLikelihoodWouldIgnore()
    {
        var data = new Observations(new([0.0]), [1]);
        double[] column = [2];
        string Refusal(Likelihood likelihood, PredictOptions options) =>
            Assert.Throws<ArgumentException>(() => (Poisson with { Likelihood = likelihood }).Condition(data).Predict(data.Inputs, options)).Message;

        Assert.StartsWith("NoiseVariances", Refusal(Likelihood.Poisson(), new() { NoiseVariances = column }));
        Assert.StartsWith("Exposures", Refusal(Likelihood.Bernoulli(), new() { Exposures = column }));
        Assert.StartsWith("Exposures", Refusal(Likelihood.Gaussian(), new() { Exposures = column }));
    }

    [Fact]
    public void AStepLimitReachesTheFitAsNotConverged()
    {
        GaussianProcess model = Poisson with { Method = LanczosMethod.Plain(8, 20), Solve = new() { MaxSteps = 3 } };
        Observations data = CountProblems.Draw("poisson", Line);

        SolveResult solve = model.Bind(data).Evaluate().Solve;
        GaussianProcessFit fit = model.Condition(data);

        Assert.Equal((StopReason.StepLimit, 3), (solve.StopReason, solve.Steps));
        Assert.True(solve.Residual > 1e-3);
        Assert.False(fit.Converged);
        Assert.Contains("did not converge", Assert.Single(fit.Warnings));
    }

    [Fact]
    public void AWarmStartSavesStepsAndSurvivesAWildTrialAndACancellation()
    {
        Observations data = CountProblems.Draw("poisson", Line);
        MarginalLikelihood likelihood = (Poisson with { Method = LanczosMethod.Plain(8, 60) }).Bind(data);
        double[] theta = likelihood.Model.GetParameters();
        LikelihoodResult cold = likelihood.Evaluate();

        likelihood.SetParameters([theta[0] + 0.01, theta[1], theta[2]]);
        Assert.InRange(likelihood.Evaluate().Solve.Steps, 1, cold.Solve.Steps * 0.7);

        likelihood.SetParameters([-8, 6, 30]);
        Assert.True(likelihood.Evaluate().Value > cold.Value);
        likelihood.SetParameters(theta);
        Assert.ThrowsAny<OperationCanceledException>(() => likelihood.Evaluate(cancellationToken: new(canceled: true)));
        Close.Absolute(cold.Value, likelihood.Evaluate().Value, 1e-4);
    }

    [Fact]
    public void RowsWithAlmostNoExposureChangeNothing()
    {
        Observations data = CountProblems.Draw("poisson", Line);
        var padded = new Observations(new([.. Line.Column(0), 0.31, 0.77]), [.. data.Targets, 0, 0]) { Exposures = [.. data.Exposures, 1e-12, 1e-200] };
        double[] expected = new double[3], gradient = new double[3];
        GaussianProcess model = Poisson with { Mean = MeanFunction.Constant(1) };

        Close.Absolute(model.Bind(data).Evaluate(expected).Value, model.Bind(padded).Evaluate(gradient).Value, 1e-5);

        Close.Vectors(expected, gradient, 1e-4);
        Close.Vectors([.. model.Condition(data).Predict(Line).Variance], [.. model.Condition(padded).Predict(Line).Variance], 1e-4);
    }
}
