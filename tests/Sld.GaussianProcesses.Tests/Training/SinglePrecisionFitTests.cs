using Sld.Estimators;
using Sld.Kernels;

namespace Sld.GaussianProcesses.Tests;

public sealed class SinglePrecisionFitTests
{
    private static readonly ComputeOptions Floats = new() { Precision = Precision.Single };

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void AFitInFloatsPredictsWhatOneInDoublesDoes(bool matrixFree)
    {
        Observations data = Problems.Waves(250, 2, noise: 0.3);
        PointSet targets = Problems.Uniform(20, 2, seed: 5);
        var model = new GaussianProcess(Kernel.Separable(Kernel.Matern32(0.3, 0.3)).Scaled(1)) { Structure = matrixFree ? new MatrixFreeStructure() : new SkiStructure(30) };
        Prediction expected = model.Fit(data).Predict(targets);
        GaussianProcessFit fit = (model with { Compute = Floats }).Fit(data);
        Prediction found = fit.Predict(targets);
        Assert.True(fit.Report!.Converged);
        Close.Vectors([.. expected.Mean], [.. found.Mean], 0.01);
        Close.Vectors([.. expected.Variance], [.. found.Variance], 0.05);
    }

    [Fact]
    public void AnIllConditionedLikelihoodIsThatOfDoubles()
    {
        Observations data = Problems.Waves(300, 2, noise: 1e-3);
        var model = new GaussianProcess(Kernel.Rbf(0.3, 0.3).Scaled(1))
        {
            Structure = new MatrixFreeStructure(),
            Likelihood = Likelihood.Gaussian(1e-3),
            Method = new LanczosMethod { Probes = 8 },
        };
        GaussianProcessFit fit = (model with { Compute = Floats }).Fit(data, new() { MaxIterations = 0 });
        Assert.Contains(fit.Diagnostics, static diagnostic => diagnostic.Code == DiagnosticCodes.FellBackToDoubles);
        Close.Absolute(model.Fit(data, new() { MaxIterations = 0 }).Report!.NegativeLogLikelihood, fit.Report!.NegativeLogLikelihood, 1e-4);
    }
}
