using MathNet.Numerics.LinearAlgebra;

namespace Sld.Kernels.Tests;

public abstract class InducingOperatorContract(string name) : KnownKernelContract(name, 90)
{
    protected PointSet Inducing { get; } = KnownKernel.Points(13, seed: 2);

    protected override Matrix<double> Approximate(Matrix<double> exact)
    {
        Matrix<double> cross = Known.Dense(Inducing, Points), inner = Known.Dense(Inducing, Inducing);
        inner.SetDiagonal(inner.Diagonal() * (1 + 1e-8));
        return cross.TransposeThisAndMultiply(inner.Cholesky().Solve(cross));
    }
}

public sealed class SubsetOfRegressorsOperatorTests() : InducingOperatorContract("rational quadratic")
{
    protected override ILinearOperator Create(ComputeOptions compute) => new SubsetOfRegressorsStructure(Inducing).Build(Known.Kernel, Points, compute);
}

public sealed class FitcOperatorTests() : InducingOperatorContract("change-point")
{
    protected override ILinearOperator Create(ComputeOptions compute) => new FitcStructure(Inducing).Build(Known.Kernel, Points, compute);

    protected override Matrix<double> Approximate(Matrix<double> exact)
    {
        Matrix<double> lowRank = base.Approximate(exact);
        lowRank.SetDiagonal(exact.Diagonal());
        return lowRank;
    }
}

public sealed class InducingSelectionTests
{
    [Fact]
    public void EvenDataGivesEvenPoints()
    {
        var points = new PointSet([.. Enumerable.Range(0, 35).Select(i => i * 8.0 % 35)]);
        Assert.Equal([2, 7, 12, 17, 22, 27, 32], InducingSelection.Choose(Kernel.Rbf(1), points, 7).Column(0));
    }

    [Fact]
    public void RepeatedPointsAreChosenOnce() =>
        Assert.Equal([1, 2, 3], InducingSelection.Choose(Kernel.Rbf(1), PointSet.FromColumns([3, 1, 3, 2, 1], [1, 2, 3, 4, 5]), 4).Column(0));

    [Fact]
    public void ChosenPointsExplainMoreThanRandomOnes()
    {
        PointSet points = KnownKernel.Points(1500);
        double Explained(SubsetOfRegressorsStructure structure)
        {
            double[] diagonal = new double[points.Count];
            structure.Build(Kernel.Matern52(0.2, 0.8), points).GetDiagonal(diagonal);
            return diagonal.Average();
        }

        double chosen = Explained(new(40));
        Assert.All(Enumerable.Range(0, 10), draw => Assert.True(Explained(new(points.Subset([.. Enumerable.Range(40 * draw, 40)]))) < chosen));
    }

    [Fact]
    public void AFactorTooLargeIsRefused() =>
        Assert.Contains("80.0 GB", Assert.Throws<ArgumentException>(() => new FitcStructure(50_000).Build(Kernel.Rbf(1), new(new double[200_000]))).Message);
}
