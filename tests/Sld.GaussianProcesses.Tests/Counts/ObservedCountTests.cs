using MathNet.Numerics.Distributions;
using Oracle = MathNet.Numerics.SpecialFunctions;

namespace Sld.GaussianProcesses.Tests;

public sealed class ObservedCountTests
{
    [Fact]
    public void SpecialFunctionsMatchTheOracle()
    {
        double[] arguments = [1e-5, 0.3, 1, 2.5, 9.99, 10, 47, 1e4];
        foreach (double a in arguments)
        {
            Close.Absolute(Oracle.DiGamma(a), SpecialFunctions.Digamma(a), 1e-10);
            Close.Relative((Oracle.DiGamma(a * 1.0001) - Oracle.DiGamma(a * 0.9999)) / (2e-4 * a), SpecialFunctions.Trigamma(a), 1e-6);
            Assert.All(arguments, t => Close.Absolute(Oracle.GammaLn(a + t) - Oracle.GammaLn(a), SpecialFunctions.LogGammaRatio(a, t), 1e-9));
        }

        Close.Relative(Math.Log(1e14) + Math.Log(1e14 + 1), SpecialFunctions.LogGammaRatio(1e14, 2), 1e-14);
    }

    [Theory]
    [InlineData(-3, 0.5, double.PositiveInfinity)]
    [InlineData(0.7, 0, double.PositiveInfinity)]
    [InlineData(3, 1.5, double.PositiveInfinity)]
    [InlineData(13.8, 1e-6, double.PositiveInfinity)]
    [InlineData(1, 0.2, 0.5)]
    [InlineData(2, 0.01, 3)]
    [InlineData(5, 0.3, 40)]
    public void CountIntervalsLeaveTheRightProbabilityInEachTail(double mean, double variance, double shape)
    {
        double AtMost(double count) => count < 0 ? 0 : Expect(mean, variance, eta => double.IsFinite(shape)
            ? Oracle.BetaRegularized(shape, count + 1, shape / (shape + Math.Exp(eta)))
            : count > 1e5 ? Normal.CDF(Math.Exp(eta), Math.Exp(eta / 2), count + 0.5) : Oracle.GammaUpperRegularized(count + 1, Math.Exp(eta)));
        Likelihood likelihood = double.IsFinite(shape) ? Likelihood.NegativeBinomial(shape) : Likelihood.Poisson();
        foreach (double coverage in (double[])[0.01, 0.5, 0.95, 0.999])
        {
            ObservedMoments moments = likelihood.Observe(mean - Math.Log(4), variance, new(0, 4, coverage));

            // The saddlepoint approximation may misjudge a tail by 5% of itself.
            double tail = (1 - coverage) / 2;
            Assert.InRange(AtMost(moments.Lower - 1), 0, 1.05 * tail);
            Assert.InRange(AtMost(moments.Lower), 0.95 * tail, 1.001);
            Assert.InRange(1 - AtMost(moments.Upper), -0.001, 1.05 * tail);
            Assert.InRange(1 - AtMost(moments.Upper - 1), 0.95 * tail, 1);
            Close.Relative(Expect(mean, variance, Math.Exp), moments.Mean, 1e-9);
            Close.Relative(Expect(mean, variance, eta => Math.Exp(eta) + (Math.Exp(2 * eta) / shape) + Math.Pow(Math.Exp(eta) - moments.Mean, 2)), moments.Variance, 1e-6);
        }
    }

    [Fact]
    public void CountIntervalsAreOrderedWholeNumbersAtAnyScale()
    {
        var random = new Random(5);
        for (int trial = 0; trial < 2000; trial++)
        {
            double mean = (70 * random.NextDouble()) - 45, variance = Math.Exp((20 * random.NextDouble()) - 18), shape = Math.Exp((23 * random.NextDouble()) - 11.5);
            var distribution = new CountDistribution(mean, variance, trial % 2 == 0 ? shape : double.PositiveInfinity);
            ObservedMoments moments = distribution.Summarize(0.95);
            Assert.True(
                double.IsFinite(distribution.NormalScore(moments.Upper)) && double.IsInteger(moments.Lower) && moments.Lower <= moments.Upper && moments.Upper <= (2 * 40 * moments.Mean) + 1,
                $"Trial {trial}, ({mean}, {variance}, {shape}): {moments}.");
        }
    }

    [Theory]
    [InlineData(0.3, 0, 0, 1)]
    [InlineData(-6, 0.9, 0, 0)]
    [InlineData(7, 1.1, 1, 1)]
    [InlineData(-4, 400, 0, 1)]
    public void BernoulliMeanAveragesTheLogisticFunction(double mean, double variance, double lower, double upper)
    {
        double p = Expect(mean, variance, Oracle.Logistic);
        ObservedMoments moments = Likelihood.Bernoulli().Observe(mean, variance, new(0, 1, 0.95));
        Close.Vectors([p, p * (1 - p), lower, upper], [moments.Mean, moments.Variance, moments.Lower, moments.Upper], 1e-9);
    }

    private static double Expect(double mean, double variance, Func<double, double> function) =>
        Enumerable.Range(-1000, 2001).Sum(node => Normal.PDF(0, 1, node / 100.0) * function(mean + (Math.Sqrt(variance) * node / 100))) / 100;
}
