using System.Numerics;
using MathNet.Numerics.Distributions;
using MathNet.Numerics.IntegralTransforms;
using Sld.Estimators;
using Sld.Kernels;

namespace Sld.GaussianProcesses.Tests;

/// <summary>
/// Models that only products can learn, fitted to synthetic draws with known parameters. Each estimate must be within four of
/// its standard errors, which are from the Hessian at the optimum and are written out here because that takes as long as the fit.
/// </summary>
public sealed class PlantedModelTests
{
    private const int Rows = 20_000;

    private readonly Random random = new(1);

    [Fact]
    public void AnAdditiveModelIsRecovered()
    {
        // The inputs are multiples of 1/16, on which each function is drawn exactly.
        const int Nodes = 8000;
        double[][] terms = [Draw(Nodes, Rbf(16 * 2)), Draw(Nodes, Rbf(16 * 5)), Draw(Nodes, Matern32(16 * 10))];
        int[][] nodes = [.. terms.Select(_ => Enumerable.Range(0, Rows).Select(_ => random.Next(Nodes)).ToArray())];
        var data = new Observations(
            PointSet.FromColumns([.. nodes.Select(column => Array.ConvertAll(column, node => node / 16.0))]),
            [.. Enumerable.Range(0, Rows).Select(row => (0.8 * terms[0][nodes[0][row]]) + (0.4 * terms[1][nodes[1][row]]) + (0.6 * terms[2][nodes[2][row]]) + Noise(1))]);

        #region Sample
        Kernel kernel = Kernel.Rbf(4).Scaled(0.3)
            + Kernel.Rbf(3).On(1).Scaled(1)
            + Kernel.Matern32(4).On(2).Scaled(0.3);
        var model = new GaussianProcess(kernel) { Structure = new SkiStructure(1000, 400, 600) };
        #endregion

        GaussianProcessFit fit = Fit(model, data);
        AssertRecovered(fit, [(2, 0.078), (0.8, 0.041), (5, 0.33), (0.4, 0.04), (10, 1.1), (0.6, 0.056), (1, 0.0051)]);
        AssertNoSpectrum(model, data);
    }

    [Fact]
    public void AMultiTaskModelWithMissingOutputsIsRecovered()
    {
        const int Times = 10_000;
        double[][] loadings = [[1, 0, 0], [0.8, 0.6, 0], [-0.5, 0.4, 0.7]], sources = [.. loadings.Select(_ => Draw(Times, Rbf(20)))];
        (int Time, int Task)[] rows = [.. Enumerable.Range(0, 3 * Times).OrderBy(_ => random.Next()).Take(Rows).Select(cell => (cell / 3, cell % 3))];
        var data = new Observations(
            new([.. rows.SelectMany(row => new double[] { row.Time, row.Task })], 2),
            [.. rows.Select(row => (1.5 * loadings[row.Task].Zip(sources, (loading, source) => loading * source[row.Time]).Sum()) + Noise(1))]);

        #region Sample
        // Input 0 is the time, and input 1 the task: 0, 1 or 2. A missing output has no row.
        Kernel kernel = Kernel.Rbf(12).Scaled(1) * Kernel.Tasks(input: 1, count: 3, rank: 3);
        var model = new GaussianProcess(kernel) { Structure = new SkiStructure(2000) };
        #endregion

        GaussianProcessFit fit = Fit(model, data);

        #region Sample
        double covarianceOfTasks0And2 = fit.Model.Kernel.Evaluate([0, 0], [0, 2]);
        #endregion

        AssertRecovered(fit, [(20, 0.37), (1.5, 0.055), (0.8, 0.035), (0.6, 0.035), (-0.5, 0.042), (0.4, 0.044), (0.7, 0.038), (1, 0.0052)]);
        Close.Relative(1.5 * 1.5 * -0.5, covarianceOfTasks0And2, 0.25);
        AssertNoSpectrum(model, data);
    }

    [Fact]
    public void AChangePointIsRecovered()
    {
        double[] before = Draw(Rows, Rbf(40)), after = Draw(Rows, Rbf(12));
        var data = new Observations(
            new([.. Enumerable.Range(0, Rows).Select(time => (double)time)]),
            [.. Enumerable.Range(0, Rows).Select(time => double.Lerp(0.7 * before[time], 1.5 * after[time], 1 / (1 + Math.Exp(-0.005 * (time - 12_000)))) + Noise(1))]);

        #region Sample
        Kernel kernel = Kernel.ChangePoint(
            input: 0, location: 10_000, steepness: 0.001,
            before: Kernel.Rbf(20).Scaled(1),
            after: Kernel.Rbf(20).Scaled(1));
        var model = new GaussianProcess(kernel) { Structure = new SkiStructure(5000) };
        #endregion

        GaussianProcessFit fit = Fit(model, data);

        #region Sample
        double location = fit.Model.Hyperparameters.Single(h => h.Kind == HyperparameterKind.Location).Value;
        #endregion

        AssertRecovered(fit, [(40, 1.7), (0.7, 0.038), (12, 0.32), (1.5, 0.056), (12_000, 84), (0.005, 0.0016), (1, 0.0052)]);
        Assert.Equal(fit.Model.Values()[4], location);

        // Four standard errors of the steepness reach zero, and so would admit its start.
        Assert.InRange(fit.Model.Values()[5], 0.0025, 0.01);
        AssertNoSpectrum(model, data);
    }

    /// <summary>The draws are noisy enough for a fixed budget and loose tolerances, which keep the tests short.</summary>
    private static GaussianProcessFit Fit(GaussianProcess model, Observations data) =>
        (model with { Method = LanczosMethod.Plain(8, 25), Solve = new() { Tolerance = 1e-3 } }).Fit(data, new() { Tolerance = 0.05 });

    private static void AssertRecovered(GaussianProcessFit fit, (double Value, double StandardError)[] planted)
    {
        Assert.True(fit.Converged, string.Join(" ", fit.Warnings));
        Assert.All(planted.Zip(fit.Model.Values()), pair => Close.Absolute(pair.First.Value, pair.Second, 4 * pair.First.StandardError));
    }

    private static void AssertNoSpectrum(GaussianProcess model, Observations data) => Assert.Contains(
        "eigenvalues do not follow", Assert.Throws<NotSupportedException>(() => (model with { Method = new ScaledEigenvalueMethod() }).Fit(data)).Message);

    private static Func<int, double> Rbf(double length) => lag => Math.Exp(-0.5 * Math.Pow(lag / length, 2));

    private static Func<int, double> Matern32(double length) => lag => (1 + (Math.Sqrt(3) * lag / length)) * Math.Exp(-Math.Sqrt(3) * lag / length);

    private double Noise(double deviation) => Normal.Sample(random, 0, deviation);

    /// <summary>A stationary process at 0, 1, 2 and so on, by the oracle's FFT on a circle that is half as long again.</summary>
    private double[] Draw(int count, Func<int, double> covariance)
    {
        int circle = (int)BitOperations.RoundUpToPowerOf2((uint)(1.5 * count));
        Complex[] spectrum = [.. Enumerable.Range(0, circle).Select(lag => (Complex)covariance(Math.Min(lag, circle - lag)))];
        Fourier.Forward(spectrum, FourierOptions.NoScaling);
        Complex[] draw = [.. spectrum.Select(power => Math.Sqrt(Math.Max(power.Real, 0) / circle) * new Complex(Noise(1), Noise(1)))];
        Fourier.Forward(draw, FourierOptions.NoScaling);
        return [.. draw[..count].Select(value => value.Real)];
    }
}
