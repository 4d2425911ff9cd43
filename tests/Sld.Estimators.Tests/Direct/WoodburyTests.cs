using Sld.Kernels;

namespace Sld.Estimators.Tests;

public sealed class WoodburyTests
{
    /// <summary>More than one slab.</summary>
    private const int Size = LowRank.SlabRows + 30;

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void ItAgreesWithWritingTheMatrixOut(bool fitc)
    {
        NoisyOperator matrix = Create(fitc, 0.2, [.. TestMatrices.RandomVector(Size, 2).Select(value => value * value / 10)]);
        LogDetWorkspace woodbury = new CholeskyMethod { MaxSize = 1 }.CreateWorkspace(matrix);
        double[] expected = new double[matrix.ParameterCount], actual = new double[matrix.ParameterCount];
        Close.Relative(new DirectWorkspace(VectorSpace.Of(matrix), new DenseFactorization(matrix, matrix.Compute)).Estimate(expected).Value, woodbury.Estimate(actual).Value, 1e-11);
        Close.Vectors(expected, actual, 1e-8);
    }

    [Theory]
    [InlineData(true, 0.2, 1)]
    [InlineData(false, 0.2, 1)]
    [InlineData(false, 1e-3, 4)]
    public void SolvesAreDirectAndFollowTheParameters(bool fitc, double noise, int mostSteps)
    {
        NoisyOperator matrix = Create(fitc, 1, []);
        LogDetWorkspace workspace = new CholeskyMethod().CreateWorkspace(matrix);
        workspace.Estimate();
        matrix.SetParameters([-0.5, -0.7, 0.1, Math.Log(noise)]);
        double[] b = TestMatrices.RandomVector(Size, 3), x = new double[Size], product = new double[Size];
        SolveResult result = workspace.Solve(b, x, new() { Tolerance = 1e-6 });
        matrix.Multiply(x, product);
        Close.Vectors(b, product, 1e-5);
        Assert.InRange(result.Steps, 1, mostSteps);
    }

    [Fact]
    public void InducingPointsAtEveryPointGiveTheExactValue()
    {
        ReferenceCase reference = ReferenceCases.All.Single(known => known.Name == "regular_1d/matern12/exact");
        double[] gradient = new double[3];
        NoisyOperator matrix = new FitcStructure(5000).Build(Kernel.Matern12(0.1).Scaled(1), PointSet.FromColumns(reference.Columns)).WithNoise(0.1);
        Close.Relative(reference.LogDet, new CholeskyMethod().CreateWorkspace(matrix).Estimate(gradient).Value, 1e-6);
        Close.Vectors(reference.LogDetGradient, gradient, 1e-6);
    }

    private static NoisyOperator Create(bool fitc, double noise, double[] knownVariances)
    {
        KernelStructure structure = fitc ? new FitcStructure(20) : new SubsetOfRegressorsStructure(20);
        return structure.Build(Kernel.Matern32(0.4, 0.7).Scaled(1.3), new(TestMatrices.RandomVector(2 * Size, 1), 2)).WithNoise(noise, knownVariances);
    }
}
