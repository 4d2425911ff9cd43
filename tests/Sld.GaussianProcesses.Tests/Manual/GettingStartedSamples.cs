using Sld.Estimators;
using Sld.Kernels;

namespace Sld.GaussianProcesses.Tests;

public class GettingStartedSamples
{
    [Fact]
    public void Readme()
    {
        #region Sample
        var random = new Random(1);   // 20,000 synthetic, noisy readings of a sine wave
        double[] times = [.. Enumerable.Range(0, 20_000).Select(_ => 500 * random.NextDouble())];
        double[] values = [.. times.Select(t => Math.Sin(t) + random.NextDouble() - 0.5)];

        var model = new GaussianProcess(Kernel.Rbf(1.0).Scaled(1.0)) { Structure = new SkiStructure(2000) };
        GaussianProcessFit fit = model.Fit(new Observations(new PointSet(times), values));
        Prediction at = fit.Predict(new PointSet([250.0]));
        Console.WriteLine($"{at.Mean[0]:F2}, with 95% of readings from {at.Lower[0]:F2} to {at.Upper[0]:F2}");
        #endregion

        Assert.True(fit.Converged);
        Close.Absolute(Math.Sin(250), at.Mean[0], 4 * Math.Sqrt(at.LatentVariance[0]));
        Close.Relative(2 * 1.96 / Math.Sqrt(12), at.Upper[0] - at.Lower[0], 0.05);
    }

    [Fact]
    public void LogDeterminantOfAFunction()
    {
        #region Sample
        // The second difference matrix plus the identity, which is never stored.
        var matrix = new FunctionOperator(10_000, (x, y) =>
        {
            for (int i = 0; i < x.Length; i++)
            {
                y[i] = (3 * x[i]) - (i > 0 ? x[i - 1] : 0) - (i + 1 < x.Length ? x[i + 1] : 0);
            }
        });
        LogDetResult result = LogDeterminant.Estimate(matrix, new LanczosMethod { RelativeTolerance = 0.01 });
        Console.WriteLine($"{result.Value:F0} ± {result.StandardError:F0}, {result.StopReason}");
        #endregion

        Assert.True(result.Converged);
        Close.Absolute(Enumerable.Range(1, 10_000).Sum(k => Math.Log(3 - (2 * Math.Cos(k * Math.PI / 10_001)))), result.Value, 4 * result.StandardError);
    }

    [Fact]
    public void AModelOfYourOwn()
    {
        Observations data = Problems.Waves(2500, 2);

        #region Sample
        var model = new GaussianProcess(Kernel.Rbf(0.3, 0.3).Scaled(1.0))   // starting length scales and amplitude
        {
            Likelihood = Likelihood.Gaussian(noise: 0.2),
            Mean = MeanFunction.Constant(),
            Structure = new SkiStructure(30, 30),
        };
        GaussianProcessFit fit = model.Fit(data);

        foreach (string warning in fit.Warnings)
        {
            Console.WriteLine(warning);
        }
        #endregion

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
