using Sld.Kernels;

namespace Sld.Estimators.Tests;

public sealed class SparseMatrixTests
{
    [Theory]
    [InlineData("nos4", -157.675060)]
    [InlineData("mesh3e1", 402.159383)]
    [InlineData("494_bus", 1628.406033)]
    [InlineData("nos3", 4791.703743)]
    [InlineData("bcsstk14", 30355.020618)]
    [InlineData("bcsstk16", 96826.292845)]
    [InlineData("flavours/LFAT5", 73.532776)]
    public void TheDefaultsReachThreeDigitsOnRealMatrices(string name, double expected)
    {
        LogDetResult result = LogDeterminant.Estimate(SparseMatrices.Read(RealData.PathOrSkip($"matrices/{name}.mtx")), new LanczosMethod());
        Assert.True(result.Converged);
        Close.Relative(expected, result.Value, 1e-3);
    }

    [Fact]
    public void BadScalingCostsNoSteps()
    {
        var method = new LanczosMethod { Probes = 16 };
        (SparseOperator scaled, double expected) = SparseMatrices.Laplacian(40, row => Math.Pow(2, (row * 37 % 61) - 30));
        LogDetResult result = LogDeterminant.Estimate(scaled, method), unscaled = LogDeterminant.Estimate(SparseMatrices.Laplacian(40).Matrix, method);
        Close.Absolute(expected, result.Value, 4 * result.StandardError);
        Assert.Equal(unscaled.Steps, result.Steps);
    }

    [Fact]
    public void NeighboursBeatJacobi()
    {
        SparseOperator matrix = SparseMatrices.Laplacian(40).Matrix;
        LogDetResult sparse = LogDeterminant.Estimate(matrix, new LanczosMethod { Probes = 32, Preconditioner = Preconditioner.NearestNeighbors() });
        LogDetResult jacobi = LogDeterminant.Estimate(matrix, new LanczosMethod { Probes = 32, Preconditioner = Preconditioner.Jacobi });
        Assert.True(sparse.Steps < jacobi.Steps / 2 && sparse.StandardError < jacobi.StandardError / 2, $"{sparse} against {jacobi}");
    }
}
