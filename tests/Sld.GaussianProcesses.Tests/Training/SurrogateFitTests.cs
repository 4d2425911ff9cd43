using Sld.Estimators;
using Sld.Kernels;

namespace Sld.GaussianProcesses.Tests;

public sealed class SurrogateFitTests
{
    private static readonly Observations Data = Problems.Waves(120, 1);
    private static readonly GaussianProcess Start = new(Kernel.Rbf(0.15).Scaled(0.7)) { Likelihood = Likelihood.Gaussian(0.2) };
    private static readonly SurrogateMethod Surrogate = new() { Method = new CholeskyMethod() };

    [Fact]
    public void RefiningClosesTheGapToTheExactOptimum()
    {
        double paper = Loss(Start with { Method = Surrogate with { Refinements = 0 } }), refined = Loss(Start with { Method = Surrogate });
        Assert.InRange(paper, 0, 2);
        Assert.InRange(refined, -0.01, Math.Min(0.02, paper));
    }

    [Fact]
    public void TheDefaultLearnsFromProbes() => Assert.InRange(Loss(Start with { Method = new SurrogateMethod() }), -0.01, 1);

    [Fact]
    public void AnOptimumBeyondTheBoxIsReportedOrFollowed()
    {
        GaussianProcess far = Start with { Likelihood = Likelihood.Gaussian(1.5) };
        GaussianProcessFit stuck = (far with { Method = Surrogate with { Refinements = 0 } }).Fit(Data);
        Assert.Equal((false, FitStopReason.SurrogateEdge), (stuck.Converged, stuck.Report!.StopReason));
        Assert.Contains("edge of the surrogate's box", Assert.Single(stuck.Warnings));
        Assert.InRange(Loss(far with { Method = Surrogate }), -0.01, 0.1);
    }

    [Fact]
    public void TheFitsOwnBoundsAreNoEdge()
    {
        var options = new FitOptions { Bounds = new Dictionary<int, HyperparameterRange> { [1] = new(0.7, 0.7), [2] = new(0.15, 1) } };
        GaussianProcessFit fit = (Start with { Method = Surrogate }).Fit(Data, options);
        Assert.True(fit.Converged);
        Close.Vectors(Start.Fit(Data, options).Model.Values(), fit.Model.Values(), 0.01);
    }

    [Fact]
    public void AStartOutsideAGivenBoxIsMovedIntoIt() =>
        Assert.InRange(Loss(Start with { Method = Surrogate with { Box = [(-1.7, 0), (-1, 1.5), (-3, -2)] } }), -0.01, 0.02);

    /// <summary>The exact log likelihood that a converged fit gives up against the exact fit.</summary>
    private static double Loss(GaussianProcess model)
    {
        GaussianProcessFit fit = model.Fit(Data);
        Assert.True(fit.Converged, string.Join(' ', fit.Warnings));
        return (fit.Model with { Method = null }).Bind(Data).Evaluate().Value - Start.Fit(Data).Report!.NegativeLogLikelihood;
    }
}
