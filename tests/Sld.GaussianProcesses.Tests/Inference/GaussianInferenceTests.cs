using MathNet.Numerics.Distributions;
using Sld.Estimators;
using Sld.Kernels;

namespace Sld.GaussianProcesses.Tests;

public sealed class GaussianInferenceTests
{
    [Fact]
    public void TheGradientCoversKernelNoiseAndALinearMean()
    {
        Observations waves = Problems.Waves(80, 2);
        var data = new Observations(waves.Inputs, waves.Targets) { NoiseVariances = TestMatrices.RandomVector(80, 3).Select(value => 0.1 * value * value).ToArray() };
        MarginalLikelihood likelihood = new GaussianProcess(Kernel.Matern52(0.3, 0.2).Scaled(1.2)) { Mean = MeanFunction.Linear(1, [0.5, -2], [0.4, 0.1]) }.Bind(data);
        double[] gradient = new double[7];
        likelihood.Evaluate(gradient);
        Close.Vectors(Problems.DifferencedGradient(likelihood), gradient, 1e-7);
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void RepeatedInputsAndNoiseOverSixDecadesEqualTheDenseProcess(bool cholesky)
    {
        Observations waves = Problems.Waves(120, 2);
        double[] known = [.. TestMatrices.RandomVector(120, 4).Select(value => Math.Pow(10, (3 * value) - 1))];
        var data = new Observations(waves.Inputs.Subset([.. Enumerable.Range(0, 120).Select(row => row / 5)]), waves.Targets) { NoiseVariances = known };
        Kernel kernel = Kernel.Matern32(0.3, 0.4).Scaled(2);
        var model = new GaussianProcess(kernel)
        {
            Mean = MeanFunction.Zero,
            Likelihood = Likelihood.Gaussian(1e-3),
            Method = cholesky ? null : new LanczosMethod(),
            Solve = new() { Tolerance = 1e-10 },
        };
        PointSet targets = Problems.Uniform(19, 2, 5);

        Prediction prediction = model.Condition(data).Predict(targets, new() { ExactVariances = true });

        (double[] mean, var covariance) = Problems.DensePosterior(kernel, data, row => known[row] + 1e-6, targets);
        Close.Vectors(mean, [.. prediction.Mean], 1e-6);
        Close.Vectors(covariance.Diagonal().ToArray(), [.. prediction.LatentVariance], 1e-6);
        Close.Relative(Normal.InvCDF(mean[0], Math.Sqrt(covariance[0, 0] + 1e-6), 0.975), prediction.Upper[0], 1e-6);
    }

    [Fact]
    public void NewHyperparametersLeaveNothingStale()
    {
        Observations data = Problems.Waves(60, 1);
        MarginalLikelihood likelihood = new GaussianProcess(Kernel.Rbf(0.2).Scaled(1)).Bind(data);
        GaussianProcessFit first = likelihood.Model.Condition(data);
        double[] before = first.PredictMean(data.Inputs);
        likelihood.Evaluate();

        likelihood.SetParameters([-3, 1, -1, 0.5]);

        Assert.Equal(likelihood.Model.Bind(data).Evaluate().Value, likelihood.Evaluate().Value, 9);
        Assert.NotEqual(before, likelihood.Model.Condition(data).PredictMean(data.Inputs));
        Assert.Equal(before, first.PredictMean(data.Inputs));
    }

    [Fact]
    public void BadRowsAreNamed()
    {
        static string Message(Func<object> make) => Assert.ThrowsAny<ArgumentException>(make).Message;
        var points = new PointSet([0, 1, 2]);
        Assert.Contains("Input 1 of row 1", Message(() => new PointSet([0, 1, 2, double.NaN], 2)));
        Assert.Contains("targets[2]", Message(() => new Observations(points, [0, 1, double.PositiveInfinity])));
        Assert.Contains("targets has 2 entries, but 3", Message(() => new Observations(points, [0, 1])));
        Assert.Contains("no rows", Message(() => new Observations(new PointSet([], 1), [])));
        Assert.Contains("NoiseVariances[1]", Message(() => new Observations(points, [0, 1, 2]) { NoiseVariances = new[] { 1.0, -1, 1 } }));
        Assert.Contains("2 inputs", Message(() => new GaussianProcess(Kernel.Rbf(1)).Condition(new(points, [0, 1, 2])).PredictMean(new([0, 1], 2))));
    }

    [Theory]
    [InlineData(0.505)]
    [InlineData(0.025)]
    [InlineData(0.9999995)]
    public void NormalQuantilesMatchTheOracle(double probability) => Close.Relative(Normal.InvCDF(0, 1, probability), NormalDistribution.Quantile(probability), 1e-9);
}
