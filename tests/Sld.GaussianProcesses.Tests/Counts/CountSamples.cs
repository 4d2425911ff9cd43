using MathNet.Numerics.Distributions;
using Sld.Kernels;

namespace Sld.GaussianProcesses.Tests;

/// <summary>Count models, and the samples of docs/reference/likelihoods.md, on synthetic data.</summary>
public sealed class CountSamples
{
    [Fact]
    public void CountsWithExposure()
    {
        var random = new Random(1);
        static double Rate(double age) => Math.Exp(-7 + (age / 25) + (0.3 * Math.Sin(age / 8)));
        double[] ages = [.. Enumerable.Range(20, 70).Select(static age => (double)age)], personYears = [.. ages.Select(static age => 1000 * (95 - age))];
        double[] cases = [.. ages.Zip(personYears, (age, exposure) => (double)Poisson.Sample(random, exposure * Rate(age)))];

        var model = new GaussianProcess(Kernel.Matern52(10).Scaled(1)) { Likelihood = Likelihood.Poisson() };
        var fit = model.Fit(new Observations(new PointSet(ages), cases) { Exposures = personYears });

        var forecast = fit.Predict(new PointSet([40, 65]), new PredictOptions { Exposures = [100_000, 25_000] });
        var (expected, lower, upper) = (forecast.Mean[0], forecast.Lower[0], forecast.Upper[0]);

        Assert.True(fit.Converged);
        Close.Relative(100_000 * Rate(40), expected, 0.08);
        Close.Relative(25_000 * Rate(65), forecast.Mean[1], 0.08);
        Assert.InRange(upper - lower, 2 * 1.96 * Math.Sqrt(expected), 3 * 1.96 * Math.Sqrt(expected));
    }

    [Fact]
    public void OverdispersedCountsOnAGrid()
    {
        PointSet cells = CountProblems.Lattice(24, 24);
        var random = new Random(2);
        double[] counts = [.. Enumerable.Range(0, cells.Count).Select(row => (double)Poisson.Sample(random, Math.Exp(CountProblems.Latent(Problems.Row(cells, row))) * Gamma.Sample(random, 3, 3)))];

        #region Sample
        var model = new GaussianProcess(Kernel.Rbf(0.1, 0.1).Scaled(1))
        {
            Likelihood = Likelihood.NegativeBinomial(),
            Structure = new KroneckerStructure(),
        };
        var fit = model.Fit(new Observations(cells, counts), new FitOptions { EstimateStandardErrors = true });

        var (shape, error) = fit.Model.Hyperparameters.Zip(fit.Report!.StandardErrors).Single(pair => pair.First.Name == "shape");
        #endregion

        Assert.InRange(error!.Value, 0.1, 1);
        Close.Absolute(3, shape.Value, 3 * error.Value);
    }

    [Fact]
    public void Labels()
    {
        var random = new Random(3);
        double[] doses = [.. Enumerable.Range(0, 200).Select(static row => row / 20.0)];
        double[] responded = [.. doses.Select(dose => random.NextDouble() < 1 / (1 + Math.Exp(5 - dose)) ? 1.0 : 0)];

        #region Sample
        var model = new GaussianProcess(Kernel.Rbf(2).Scaled(1)) { Likelihood = Likelihood.Bernoulli() };
        var fit = model.Fit(new Observations(new PointSet(doses), responded));
        var probabilities = fit.Predict(new PointSet([1, 5, 9])).Mean;
        #endregion

        Close.Vectors([0.018, 0.5, 0.982], [.. probabilities], 0.15);
    }
}
