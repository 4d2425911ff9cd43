using System.Numerics.Tensors;
using MathNet.Numerics.LinearAlgebra;

namespace Sld.Kernels.Tests;

public sealed class DiagonalOperatorTests : OperatorContract
{
    private static readonly double[] Values = TestMatrices.RandomVector(37, 1);

    [Fact]
    public void ANonFiniteEntryIsNamed() =>
        Assert.Contains("values[1]", Assert.Throws<ArgumentException>(() => new DiagonalOperator([1, double.NaN])).Message);

    protected override ILinearOperator Create(ComputeOptions compute) => new DiagonalOperator(Values, compute);

    protected override Matrix<double> Dense() => Matrix<double>.Build.DenseOfDiagonalArray(Values);
}

public sealed class FunctionOperatorTests : OperatorContract
{
    /// <summary>The matrix of ones.</summary>
    internal static FunctionOperator Ones(int size) => new(size, (x, y) => y.Fill(TensorPrimitives.Sum(x)));

    protected override ILinearOperator Create(ComputeOptions compute) => Ones(9);

    protected override Matrix<double> Dense() => Matrix<double>.Build.Dense(9, 9, 1);
}

public sealed class SumOperatorTests : OperatorContract
{
    private static readonly double[] Values = TestMatrices.RandomVector(21, 1);

    [Fact]
    public void TermsOfDifferentSizesAreNamed() =>
        Assert.Contains("Term 1 has size 3", Assert.Throws<ArgumentException>(() => new SumOperator(FunctionOperatorTests.Ones(2), FunctionOperatorTests.Ones(3))).Message);

    protected override ILinearOperator Create(ComputeOptions compute) =>
        new SumOperator(FunctionOperatorTests.Ones(Values.Length), new DiagonalOperator(Values, compute), new DiagonalOperator(Values, compute));

    protected override Matrix<double> Dense() => (2 * Matrix<double>.Build.DenseOfDiagonalArray(Values)) + 1;
}
