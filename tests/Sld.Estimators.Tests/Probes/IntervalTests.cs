using MathNet.Numerics;
using MathNet.Numerics.Distributions;
using Sld.Kernels;

namespace Sld.Estimators.Tests;

public sealed class IntervalTests
{
    /// <summary>A small version of perf's coverage command. True coverage of 95% leaves over 8 misses in 60 once in 350 studies.</summary>
    [Theory]
    [InlineData(true, 1)]
    [InlineData(true, 1e-4)]
    [InlineData(false, 1)]
    [InlineData(false, 1e4)]
    public void IntervalsHoldTheTruth(bool kernel, double scale)
    {
        const int Seeds = 60;
        ILinearOperator matrix = kernel
            ? new SkiStructure(100).Build(Kernel.Matern32(0.1), new(TestMatrices.RandomVector(200, 1))).WithNoise(scale)
            : SparseMatrices.Laplacian(14, row => Math.Pow(scale, row * 37 % 11 / 10.0)).Matrix;
        double truth = LogDeterminant.Estimate(matrix, new CholeskyMethod()).Value;
        LanczosMethod[] methods = [new() { Preconditioner = Preconditioner.NearestNeighbors(6), RelativeTolerance = 0.03 }, new() { Preconditioner = Preconditioner.Jacobi, Probes = 3, Steps = 20 }];
        Assert.All(methods, method =>
        {
            IEnumerable<LogDetResult> results = Enumerable.Range(0, Seeds).Select(seed => LogDeterminant.Estimate(matrix, method with { Seed = seed }));
            Assert.InRange(results.Count(result => truth < result.Lower || truth > result.Upper), 0, 8);
        });
    }

    [Fact]
    public void IntervalsHoldWhereOneStepMeetsTheTolerance()
    {
        NoisyOperator matrix = new SkiStructure(14).Build(Kernel.Separable(Kernel.Matern32(0.2, 0.2)).Scaled(10), new(TestVectors.Random(512, 1), 2)).WithNoise(40);
        double truth = LogDeterminant.Estimate(matrix, new CholeskyMethod()).Value;
        var method = new LanczosMethod { Preconditioner = Preconditioner.NearestNeighbors(10), RelativeTolerance = 0.01 };

        LogDetResult[] results = [.. Enumerable.Range(0, 200).Select(seed => LogDeterminant.Estimate(matrix, method with { Seed = seed }))];

        Assert.All(results, result => Assert.Equal(1, result.Steps));
        Assert.InRange(results.Count(result => truth < result.Lower || truth > result.Upper), 0, 10);
    }

    [Fact]
    public void TheControlledMeanIsTheInterceptOfTheLeastSquaresLine()
    {
        double[] controls = TestVectors.Random(12, 1), samples = [.. controls.Zip(TestVectors.Random(12, 2), (control, noise) => 1e6 + (5 * control) + noise)];
        ControlledMean mean = default;
        foreach ((double sample, double control) in samples.Zip(controls))
        {
            mean.Add(sample, control);
        }

        (double intercept, double slope) = Fit.Line(controls, samples);
        double scatter = samples.Zip(controls, (sample, control) => Math.Pow(sample - intercept - (slope * control), 2)).Sum() / 10;
        double squares = controls.Sum(control => control * control);
        Close.Absolute(intercept, mean.Mean, 1e-8);
        Close.Relative(Math.Sqrt(scatter * squares / ((12 * squares) - Math.Pow(controls.Sum(), 2))), mean.StandardError, 1e-7);
    }

    [Fact]
    public void StudentsQuantilesMatchTheDistribution() =>
        Assert.All([1, 2, 3, 4, 5, 6, 7, 15, 500], degrees => Close.Relative(StudentT.InvCDF(0, 1, degrees, 0.975), ControlledMean.StudentQuantile(degrees), 1e-3));
}
