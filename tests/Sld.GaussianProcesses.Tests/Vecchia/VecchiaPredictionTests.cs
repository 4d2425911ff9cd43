using MathNet.Numerics.LinearAlgebra;
using Sld.Kernels;

namespace Sld.GaussianProcesses.Tests;

public sealed class VecchiaPredictionTests
{
    private const double Noise = 0.1;

    [Theory]
    [InlineData(0)]
    [InlineData(9)]
    public void WithEveryRowThePosteriorIsTheDenseOne(int inducing)
    {
        const int Draws = 4000;
        Observations data = Problems.Waves(50, 2);
        PointSet targets = Problems.Uniform(6, 2, 7);
        Kernel kernel = Kernel.Matern32(0.5, 0.7);
        GaussianProcessFit fit = Condition(kernel, data, new() { Neighbors = 49, InducingPoints = inducing });
        (double[] mean, Matrix<double> covariance) = Problems.DensePosterior(kernel, data, _ => Noise * Noise, targets);
        Prediction prediction = fit.Predict(targets);
        double[][] draws = fit.SamplePosterior(targets, Draws);
        for (int a = 0; a < targets.Count; a++)
        {
            Close.Absolute(mean[a], prediction.Mean[a], 1e-9);
            Close.Absolute(covariance[a, a], prediction.LatentVariance[a], 1e-9);
            for (int b = 0; b <= a; b++)
            {
                double sampled = draws.Average(draw => (draw[a] - mean[a]) * (draw[b] - mean[b]));
                Close.Absolute(covariance[a, b], sampled, 4 * Math.Sqrt(2 * covariance[a, a] * covariance[b, b] / Draws));
            }
        }
    }

    [Fact]
    public void BothSidesOfALargeGapCount()
    {
        Observations waves = Problems.Waves(1500, 1);
        Observations data = waves.Subset([.. Enumerable.Range(0, waves.Count).Where(row => waves.Inputs[row, 0] is < 0.4 or > 0.6)]);
        var targets = new PointSet([0.41, 0.44, 0.47, 0.5, 0.53, 0.56, 0.59]);
        Kernel kernel = Kernel.Matern32(0.2);
        Prediction prediction = Condition(kernel, data, new() { Neighbors = 30, ExactMean = false }).Predict(targets);
        Prediction exact = Model(kernel).Condition(data).Predict(targets, new() { ExactVariances = true });
        for (int k = 0; k < targets.Count; k++)
        {
            Assert.InRange(Math.Sqrt(prediction.LatentVariance[k] / exact.LatentVariance[k]), 1 - 1e-9, 1.1);
            Close.Absolute(exact.Mean[k], prediction.Mean[k], Math.Sqrt(exact.LatentVariance[k]));
        }
    }

    [Theory]
    [InlineData(40)]
    [InlineData(9000)]
    public void AnAnswerDoesNotDependOnItsBatch(int batch)
    {
        GaussianProcessFit fit = Condition(Kernel.Matern52(0.2, 0.3), Problems.Waves(900, 2), new() { Neighbors = 10, ExactMean = false });
        PointSet targets = Problems.Uniform(batch, 2, 3);
        Prediction together = fit.Predict(targets);
        foreach (int row in (int[])[0, 17, batch - 1])
        {
            Prediction alone = fit.Predict(targets.Subset([row]));
            Assert.Equal((together.Mean[row], together.LatentVariance[row]), (alone.Mean[0], alone.LatentVariance[0]));
        }
    }

    [Fact]
    public void ExactProductsCorrectTheMeanAndSayHowFarTheyGot()
    {
        Observations data = Problems.Waves(1200, 5);
        PointSet targets = Problems.Uniform(50, 5, 3);
        Kernel kernel = Kernel.Matern52(0.8, 0.8, 0.8, 0.8, 0.8);
        Prediction exact = Model(kernel).Condition(data).Predict(targets, new() { ExactVariances = true });
        double Error(GaussianProcessFit fit) => Math.Sqrt(fit.PredictMean(targets).Zip(exact.Mean, static (a, b) => (a - b) * (a - b)).Average());
        var structure = new VecchiaStructure { Neighbors = 8, ExactMean = true };
        GaussianProcessFit local = Condition(kernel, data, structure with { ExactMean = false }), full = Condition(kernel, data, structure);
        GaussianProcessFit partial = Condition(kernel, data, structure with { Budget = 0.008 });
        Assert.InRange(Error(local), 0.01, 1);
        Assert.InRange(Error(partial), 1e-5, Error(local) / 2);
        Assert.InRange(Error(full), 0, 1e-6);
        Assert.True(full.Converged);
        Assert.Contains(partial.Diagnostics, static diagnostic => diagnostic.Code == DiagnosticCodes.MeanNotConverged);
        Assert.All(local.Predict(targets, new() { ExactVariances = true }).LatentVariance, (variance, k) => Close.Relative(exact.LatentVariance[k], variance, 1e-4));
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void WithFewOfTheRowsAsNeighboursEveryQuestionComesCloseToTheDenseAnswer(bool exactMean)
    {
        Observations data = Problems.Waves(1000, 2);
        var targets = new PointSet([0.3, 0.3, 0.32, 0.31, 0.7, 0.2, 0.98, 0.5], 2);
        Kernel kernel = Kernel.Matern32(0.15, 0.2);
        GaussianProcessFit dense = Model(kernel).Condition(data);
        GaussianProcessFit fit = Condition(kernel, data.Subset([.. Enumerable.Range(0, 800)]), new() { Neighbors = 30, ExactMean = exactMean })
            .WithAddedRows(data.Subset([.. Enumerable.Range(800, 200)]));

        Prediction left = fit.LeaveOneOut(), expected = dense.LeaveOneOut();
        Assert.All(left.Mean, (mean, row) => Close.Absolute(expected.Mean[row], mean, 0.2 * Math.Sqrt(expected.Variance[row])));
        Assert.All(left.LatentVariance, (variance, row) => Assert.InRange(variance / expected.LatentVariance[row], 1 - 1e-9, 1.05));
        Close.Vectors([.. dense.PredictCovariance(targets).SelectMany(static row => row)], [.. fit.PredictCovariance(targets).SelectMany(static row => row)], 0.02);
        PredictionGradients slopes = fit.PredictGradients(targets), denseSlopes = dense.PredictGradients(targets);
        Close.Vectors([.. denseSlopes.LatentMean.SelectMany(static row => row)], [.. slopes.LatentMean.SelectMany(static row => row)], exactMean ? 1e-5 : 0.05);
        Close.Vectors([.. denseSlopes.LatentVariance.SelectMany(static row => row)], [.. slopes.LatentVariance.SelectMany(static row => row)], 0.05);
    }

    /// <summary>The kernel is held all but constant, so it averages the neighbours, and the waves are lost among too many of them.</summary>
    [Fact]
    public void AKernelThatFitsOnlyLocallyKeepsFewNeighboursUnlessItWasGiven()
    {
        Observations data = Problems.Waves(800, 2);
        PointSet targets = Problems.Uniform(100, 2, 3);
        double[] truth = Model(Kernel.Matern52(0.3, 0.3)).Condition(data).PredictMean(targets);
        double Error(GaussianProcessFit fit) => Math.Sqrt(fit.PredictMean(targets).Zip(truth, static (a, b) => (a - b) * (a - b)).Average());
        GaussianProcess stiff = Model(Kernel.Rbf(100, 100)) with { Structure = new VecchiaStructure() };

        GaussianProcessFit learned = stiff.Fit(data, new() { MaxIterations = 1 });
        GaussianProcessFit given = (learned.Model with { Structure = new VecchiaStructure() }).Condition(data);

        Assert.Contains(learned.Diagnostics, static diagnostic => diagnostic.Code == DiagnosticCodes.LocalFit);
        Assert.True(learned.Model.Structure is VecchiaStructure { PredictionNeighbors: 64, ExactMean: false });
        Assert.Empty(given.Diagnostics);
        Close.Vectors((learned.Model with { Structure = new ExactStructure() }).Condition(data).PredictMean(targets), given.PredictMean(targets), 1e-5);
        Assert.InRange(Error(learned), 0, 0.8 * Error(given));
    }

    [Fact]
    public void ALargeTableOfManyInputsGetsATrendWhereNeighboursCannotFindIt()
    {
        const int Rows = 2100, Inputs = 8;
        PointSet points = Problems.Uniform(Rows, Inputs, 1);
        var random = new Random(2);
        double Target(int row) => Math.Sin(40 * points[row, 0]) + Enumerable.Range(1, Inputs - 1).Sum(input => points[row, input]) + random.NextDouble() - 4;
        var data = new Observations(points, [.. Enumerable.Range(0, Rows).Select(Target)]);

        GaussianProcessFit fit = GaussianProcess.FitAutomatically(data, new() { Budget = 0 });

        // Uniform noise of width 1 on uniform inputs leaves each slope a standard error of 1 / √n.
        Assert.Contains("Mean: a linear trend.", fit.Choices);
        Assert.All(fit.PredictMeanGradients(points.Subset([0]))[0][1..], slope => Close.Absolute(1, slope, 5 / Math.Sqrt(Rows)));
    }

    [Fact]
    public void AFitFindsTheExactOptimumAndEndsOnItsOwnNeighbours()
    {
        Observations data = Problems.Waves(700, 2);
        var model = new GaussianProcess(Kernel.Matern32(1, 0.02).Scaled(1));
        GaussianProcessFit fit = (model with { Structure = new VecchiaStructure() }).Fit(data), exact = model.Fit(data);
        Assert.True(fit.Converged);
        Close.Relative(fit.Model.Bind(data).Evaluate().Value, fit.Report!.NegativeLogLikelihood, 1e-9);
        Assert.Empty(fit.Diagnostics);
        double atOurs = (fit.Model with { Structure = new ExactStructure() }).Bind(data).Evaluate().Value;

        // The true values of five parameters lie 2.5 above the optimum, on average.
        Assert.InRange(atOurs - exact.Report!.NegativeLogLikelihood, -0.01, 2.5);
        Close.Absolute(fit.Report.NegativeLogLikelihood - atOurs, fit.Report.Loss!.Value, (4 * fit.Report.Loss.StandardError) + 0.05);
    }

    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    [InlineData(400)]
    public void FewOrRepeatedPointsDoNoHarm(int rows)
    {
        var data = new Observations(new([.. Enumerable.Range(0, rows).Select(static row => (double)(row % 3))]), Problems.Waves(rows, 1).Targets);
        var targets = new PointSet([0, 0.5, 1e200]);
        Prediction exact = Model(Kernel.Rbf(1)).Condition(data).Predict(targets), prediction = Condition(Kernel.Rbf(1), data, new()).Predict(targets);
        Assert.All(prediction.Mean, (mean, k) => Close.Absolute(exact.Mean[k], mean, 1e-5));
        Assert.Equal(1, prediction.LatentVariance[2]);
    }

    [Fact]
    public void ClassesAreLearnedAndPredictedAsByTheDenseModel()
    {
        Observations waves = Problems.Waves(500, 2, noise: 0.4);
        var data = new Observations(waves.Inputs, [.. waves.Targets.ToArray().Select(static value => value > 0 ? 1.0 : 0)]);
        PointSet targets = Problems.Uniform(30, 2, 5);
        var model = new GaussianProcess(Kernel.Matern32(0.3, 0.3).Scaled(1)) { Likelihood = Likelihood.Bernoulli() };
        GaussianProcessFit fit = (model with { Structure = new VecchiaStructure() }).Fit(data);
        GaussianProcess dense = fit.Model with { Structure = new ExactStructure() };
        Assert.True(fit.Converged);
        Assert.InRange(dense.Bind(data).Evaluate().Value - model.Fit(data).Report!.NegativeLogLikelihood, -0.01, 0.5);
        Prediction exact = dense.Condition(data).Predict(targets), prediction = fit.Predict(targets);
        for (int k = 0; k < targets.Count; k++)
        {
            Close.Absolute(exact.Mean[k], prediction.Mean[k], 0.15 * Math.Sqrt(exact.LatentVariance[k]));
            Assert.InRange(Math.Sqrt(prediction.LatentVariance[k] / exact.LatentVariance[k]), 0.98, 1.15);
        }
    }

    [Theory]
    [InlineData(false, 0, false)]
    [InlineData(true, 0, false)]
    [InlineData(true, 10, false)]
    [InlineData(false, 0, true)]
    public void AFitSurvivesItsFile(bool exactMean, int inducing, bool counts)
    {
        Observations waves = Problems.Waves(300, 2);
        var data = new Observations(waves.Inputs, [.. waves.Targets.ToArray().Select(static value => Math.Round(3 * Math.Exp(value)))]);
        var model = new GaussianProcess(Kernel.Matern32(0.3, 0.3).Scaled(1))
        {
            Likelihood = counts ? Likelihood.Poisson() : Likelihood.Gaussian(),
            Structure = new VecchiaStructure { Neighbors = 8, ExactMean = exactMean, InducingPoints = inducing },
        };
        GaussianProcessFit fit = model.Fit(data, new() { MaxIterations = 3 });
        using var file = new MemoryStream();
        fit.Save(file);
        file.Position = 0;
        var loaded = GaussianProcessFit.Load(file);
        PointSet targets = Problems.Uniform(10, 2, 4);
        Assert.Equal(fit.Model.Structure, loaded.Model.Structure);
        Assert.Equal(fit.Report!.Loss, loaded.Report!.Loss);
        Prediction before = fit.Predict(targets), after = loaded.Predict(targets);
        Assert.All(after.Mean, (mean, k) => Close.Relative(before.Mean[k], mean, 1e-9));
        Assert.All(after.LatentVariance, (variance, k) => Close.Relative(before.LatentVariance[k], variance, 1e-9));
    }

    private static GaussianProcess Model(Kernel kernel) => new(kernel) { Likelihood = Likelihood.Gaussian(Noise), Mean = MeanFunction.Zero };

    private static GaussianProcessFit Condition(Kernel kernel, Observations data, VecchiaStructure structure) =>
        (Model(kernel) with { Structure = structure }).Condition(data);
}
