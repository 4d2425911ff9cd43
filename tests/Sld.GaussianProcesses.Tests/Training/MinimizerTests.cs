using MathNet.Numerics.Distributions;

namespace Sld.GaussianProcesses.Tests;

public sealed class MinimizerTests
{
    private const double Far = double.PositiveInfinity;

    [Fact]
    public void FollowsACurvedValleyToItsEnd()
    {
        (Evaluation end, FitStopReason reason) = Minimize(Rosenbrock, [-1.2, 1], [-Far, -Far], [Far, Far]);
        Assert.Equal(FitStopReason.Converged, reason);
        Close.Vectors([1, 1], end.Point, 1e-4);
    }

    [Fact]
    public void StopsOnABoundThatHidesTheMinimum()
    {
        (Evaluation end, FitStopReason reason) = Minimize(Rosenbrock, [-1.2, 1], [-Far, -Far], [0.5, Far]);
        Assert.Equal(FitStopReason.Converged, reason);
        Close.Vectors([0.5, 0.25], end.Point, 1e-5);
    }

    [Fact]
    public void ShrinksStepsThatFailAndGoesOn()
    {
        int failures = 0;
        (Evaluation end, _) = Minimize(x => x[1] > 1.1 && ++failures > 0 ? null : Rosenbrock(x), [-1.2, 1], [-Far, -Far], [Far, Far]);
        Assert.True(failures > 0);
        Close.Vectors([1, 1], end.Point, 1e-4);
    }

    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    [InlineData(3)]
    public void TrustsGradientsWhereValuesAreNoise(int seed)
    {
        var random = new Random(seed);
        Evaluation Noisy(double[] x) => new(x, (50 * x[0] * x[0]) + (500 * x[1] * x[1]) + Normal.Sample(random, 0, 0.3), [(100 * x[0]) + 0.5, (1000 * x[1]) - 0.5])
        {
            ValueError = 1,
            GradientErrors = [0.5, 0.5],
        };

        (Evaluation end, FitStopReason reason) = Minimize(Noisy, [3, -2], [-Far, -Far], [Far, Far]);
        Assert.Contains(reason, (FitStopReason[])[FitStopReason.WithinNoise, FitStopReason.Converged]);
        Assert.All(end.Gradient, derivative => Close.Absolute(0, derivative, 0.5));
    }

    [Fact]
    public void StopsSoonWhenTheNoiseIsDrawnAnewEachTime()
    {
        var random = new Random(1);
        int evaluations = 0;
        Evaluation Noisy(double[] x)
        {
            evaluations++;
            return new(x, 50 * x.Sum(v => v * v), [.. x.Select(v => (100 * v) + Normal.Sample(random, 0, 3))]) { ValueError = 1, GradientErrors = [.. x.Select(_ => 3.0)] };
        }

        (Evaluation end, FitStopReason reason) = Minimize(Noisy, [.. Enumerable.Range(1, 8).Select(k => k / 4.0)], [.. Enumerable.Repeat(-Far, 8)], [.. Enumerable.Repeat(Far, 8)]);
        Assert.Equal(FitStopReason.WithinNoise, reason);
        Assert.True(end.Value < 2 && evaluations < 80, $"{end.Value} after {evaluations} evaluations");
    }

    [Fact]
    public void ReturnsToTheBestValueWhenABiasedGradientLeadsUphill()
    {
        static Evaluation Biased(double[] x) => new(x, 10 * (x[0] - 4) * (x[0] - 4), [-1]) { ValueError = 1e6 + 1, ValueBias = 1e6 };
        (Evaluation end, FitStopReason reason) = Minimize(Biased, [0], [-Far], [Far]);
        Assert.Equal((4, FitStopReason.LineSearchFailed), (end.Point[0], reason));
    }

    [Fact]
    public void SaysSoWhenTheGradientLeadsNowhere() =>
        Assert.Equal(FitStopReason.LineSearchFailed, Minimize(x => new(x, x[0] * x[0], [-2 * x[0]]), [1], [-Far], [Far]).Reason);

    private static Evaluation Rosenbrock(double[] x)
    {
        double across = x[1] - (x[0] * x[0]), along = 1 - x[0];
        return new(x, (100 * across * across) + (along * along), [(-400 * across * x[0]) - (2 * along), 200 * across]);
    }

    private static (Evaluation End, FitStopReason Reason) Minimize(Func<double[], Evaluation?> objective, double[] start, double[] lower, double[] upper) =>
        new Minimizer(objective, lower, upper, new LbfgsModel()).Run(objective(start)!, 200, 1e-10, _ => { });
}
