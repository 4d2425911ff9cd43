using Sld.Kernels;

namespace Sld.GaussianProcesses.Tests;

/// <summary>The sample of docs/reference/predictions.md.</summary>
public class PredictionSamples
{
    [Fact]
    public void AModelOfYourOwn()
    {
        Observations data = Problems.Waves(2500, 2);

        var model = new GaussianProcess(Kernel.Rbf(0.3, 0.3).Scaled(1.0))
        {
            Likelihood = Likelihood.Gaussian(noise: 0.2),
            Mean = MeanFunction.Constant(),
            Structure = new SkiStructure(30, 30),
        };
        GaussianProcessFit fit = model.Fit(data);
        PointSet points = Problems.Uniform(5, 2, seed: 9);

        #region Sample
        double[] means = fit.PredictMean(points);
        Prediction prediction = fit.Predict(points, new PredictOptions { Coverage = 0.9 });
        double[][] samples = fit.SamplePosterior(points, count: 8, seed: 1);
        #endregion

        Assert.True(fit.Converged);
        Close.Relative(0.1, fit.Model.Likelihood.Hyperparameters[0].Value, 0.06);
        Assert.Equal(means, prediction.LatentMean);
        Assert.All(samples, sample => Close.Absolute(means[0], sample[0], 5 * Math.Sqrt(prediction.LatentVariance[0])));
    }
}
