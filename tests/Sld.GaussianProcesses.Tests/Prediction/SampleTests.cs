using MathNet.Numerics.LinearAlgebra;
using Sld.Kernels;

namespace Sld.GaussianProcesses.Tests;

public class SampleTests
{
    private const double Noise = 0.3;

    private static readonly Kernel Smooth = Kernel.Rbf(0.15).Scaled(0.8);

    /// <summary>Close pairs, the edge of the data, and a forecast.</summary>
    private static readonly PointSet Targets = new([0.2, 0.23, 0.6, 0.99, 1.1, 1.4]);

    [Theory]
    [InlineData(60, 4000)]
    [InlineData(2100, 320)]
    public void PosteriorSamplesHaveTheDenseMeanAndCovariance(int rowCount, int count)
    {
        // Repeats of 60 rows, with the noise raised to match, have the posterior of those rows, and take the iterative path.
        Observations data = Problems.Waves(60, 1);
        int[] rows = [.. Enumerable.Range(0, rowCount).Select(row => row % 60)];
        var model = new GaussianProcess(Smooth)
        {
            Structure = new SkiStructure(60) { Interpolation = Interpolation.Quintic },
            Likelihood = Likelihood.Gaussian(Noise * Math.Sqrt(rows.Length / 60)),
            Mean = MeanFunction.Zero,
        };

        double[][] samples = model.Condition(new(data.Inputs.Subset(rows), [.. rows.Select(row => data.Targets[row])])).SamplePosterior(Targets, count, seed: 3);

        (double[] mean, Matrix<double> covariance) = Problems.DensePosterior(Smooth, data, _ => Noise * Noise, Targets);
        AssertMoments(mean, covariance, samples);
    }

    [Theory]
    [InlineData(0, 4000)]
    [InlineData(2100, 320)]
    public void PriorSamplesHaveTheKernelAsTheirCovariance(int furtherPoints, int count)
    {
        var model = new GaussianProcess(Smooth) { Structure = new SkiStructure(80), Mean = MeanFunction.Constant(5) };

        double[][] samples = model.SamplePrior(new([.. Targets.Column(0), .. Problems.Uniform(furtherPoints, 1, 4).Column(0)]), count, seed: 2);

        AssertMoments([.. Enumerable.Repeat(5.0, Targets.Count)], Problems.Gram(Smooth, Targets, Targets), samples);
    }

    [Fact]
    public void AFewTargetsAmongManyPreciseRowsKeepTheirSmallVariances()
    {
        var model = new GaussianProcess(Kernel.Rbf(0.5, 0.5).Scaled(4)) { Structure = new SkiStructure(20), Likelihood = Likelihood.Gaussian(0.1) };
        GaussianProcessFit fit = model.Condition(Problems.Waves(2500, 2));
        PointSet targets = Problems.Uniform(3, 2, seed: 9);
        const int Count = 160;

        double[][] samples = fit.SamplePosterior(targets, Count);

        Prediction exact = fit.Predict(targets, new() { ExactVariances = true });
        Assert.All(Enumerable.Range(0, targets.Count), i =>
            Close.Relative(exact.LatentVariance[i], samples.Average(sample => Math.Pow(sample[i] - exact.LatentMean[i], 2)), 4 * Math.Sqrt(2.0 / Count)));
    }

    [Fact]
    public void SamplesUnderInducingPointsHaveThePredictedVariances()
    {
        GaussianProcessFit fit = new GaussianProcess(Smooth) { Structure = new SubsetOfRegressorsStructure(5), Likelihood = Likelihood.Gaussian(Noise) }.Condition(Problems.Waves(60, 1));
        const int Count = 4000;

        double[][] samples = fit.SamplePosterior(Targets, Count);

        Prediction prediction = fit.Predict(Targets);
        Assert.All(Enumerable.Range(0, Targets.Count), i =>
            Close.Relative(prediction.LatentVariance[i], samples.Average(sample => Math.Pow(sample[i] - prediction.LatentMean[i], 2)), 4 * Math.Sqrt(2.0 / Count)));
    }

    [Fact]
    public void ASampleDependsOnTheSeedAndNotOnTheCount()
    {
        var model = new GaussianProcess(Smooth);

        Assert.Equal(model.SamplePrior(Targets, 3, seed: 1), model.SamplePrior(Targets, 11, seed: 1)[..3]);
        Assert.NotEqual(model.SamplePrior(Targets, 1, seed: 1)[0], model.SamplePrior(Targets, 1, seed: 2)[0]);
    }

    [Fact]
    public void ARootThatDoesNotConvergeIsAnError()
    {
        var model = new GaussianProcess(Kernel.Matern12(0.05)) { Structure = new SkiStructure(500), Solve = new() { MaxSteps = 3 } };

        Assert.Equal(NumericalFailure.NotConverged, Assert.Throws<NumericalException>(() => model.SamplePrior(Problems.Uniform(2100, 1, 1), 1)).Failure);
    }

    /// <summary>Every entry lies within four of its own standard errors.</summary>
    private static void AssertMoments(double[] mean, Matrix<double> covariance, double[][] samples)
    {
        for (int i = 0; i < mean.Length; i++)
        {
            Close.Absolute(mean[i], samples.Average(sample => sample[i]), 4 * Math.Sqrt(covariance[i, i] / samples.Length));
            for (int j = 0; j <= i; j++)
            {
                double spread = Math.Sqrt(((covariance[i, i] * covariance[j, j]) + (covariance[i, j] * covariance[i, j])) / samples.Length);
                Close.Absolute(covariance[i, j], samples.Average(sample => (sample[i] - mean[i]) * (sample[j] - mean[j])), 4 * spread);
            }
        }
    }
}
