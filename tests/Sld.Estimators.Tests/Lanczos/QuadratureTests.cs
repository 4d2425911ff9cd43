using MathNet.Numerics.LinearAlgebra;

namespace Sld.Estimators.Tests;

/// <summary>The deterministic part of the method: each probe against z' log(A) z from dense algebra.</summary>
public sealed class QuadratureTests
{
    [Theory]
    [InlineData(1, 1)]
    [InlineData(2, 5)]
    [InlineData(5, 8)]
    [InlineData(7, 9)]
    [InlineData(8, 17)]
    [InlineData(9, 1)]
    [InlineData(33, 9)]
    public void AProbeDoesNotDependOnItsNeighbours(int size, int probes)
    {
        var matrix = TestMatrix.WithCondition(size, 50);
        LogDetResult result = LogDeterminant.Estimate(matrix, LanczosMethod.Plain(probes, 100));
        Close.Absolute(MeanForm(matrix, probes), result.Value, 1e-10);
        Assert.InRange(result.Steps, 1, 2 * size);
        Assert.Equal((probes, StopReason.FixedBudget), (result.Probes, result.StopReason));
    }

    [Theory]
    [InlineData(10)]
    [InlineData(1e4)]
    [InlineData(1e10)]
    public void GaussAndRadauRulesBracketTheForm(double condition)
    {
        var matrix = TestMatrix.WithCondition(60, condition);
        double truth = MeanForm(matrix, 3);
        foreach (int steps in (int[])[1, 2, 5, 20, 200])
        {
            LogDetResult result = LogDeterminant.Estimate(matrix, LanczosMethod.Plain(3, steps));
            Assert.InRange(truth, result.Value - result.QuadratureError - 1e-5, result.Value + 1e-5);
        }
    }

    [Fact]
    public void ReorthogonalizationEndsWithinTheSize()
    {
        var matrix = TestMatrix.WithCondition(40, 1e8);
        LogDetResult result = LogDeterminant.Estimate(matrix, LanczosMethod.Plain(4, 100) with { Reorthogonalize = true });
        Assert.InRange(result.Steps, 40, 41);
        Close.Absolute(MeanForm(matrix, 4), result.Value, 1e-6);
    }

    [Fact]
    public void TheDefaultMeetsItsTolerance()
    {
        var matrix = TestMatrix.WithCondition(100, 1e3);
        LogDetResult result = LogDeterminant.Estimate(matrix);
        Assert.True(result.Converged);
        Close.Relative(matrix.LogDet, result.Value, 5e-4);
        Assert.InRange(matrix.LogDet, result.Lower, result.Upper);
    }

    [Fact]
    public void ASolveMatchesDenseAlgebra()
    {
        var matrix = TestMatrix.WithCondition(37, 1e3);
        double[] b = TestVectors.Random(37, 2), x = new double[37];
        Assert.True(ConjugateGradients.Solve(matrix, b, x).Converged);
        Close.Vectors(matrix.Dense.Solve(Vector<double>.Build.Dense(b)).ToArray(), x, 1e-7);
    }

    private static double MeanForm(TestMatrix matrix, int probes)
    {
        Matrix<double> log = matrix.Apply(Math.Log);
        return Enumerable.Range(0, probes).Select(probe => TestVectors.Probe(matrix.Size, probe)).Average(z => z * (log * z));
    }
}
