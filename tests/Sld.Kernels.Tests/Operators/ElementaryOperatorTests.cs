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

/// <summary>Two kernel matrices and a diagonal, through the abilities that the sum hands out.</summary>
public sealed class DifferentiableSumTests : DifferentiableOperatorContract
{
    private static readonly double[] Values = TestMatrices.RandomVector(21, 1);

    [Fact]
    public void ASumHasOnlyWhatItsTermsHave()
    {
        var opaque = new SumOperator(new DiagonalOperator(Values), FunctionOperatorTests.Ones(Values.Length));
        Assert.Null(opaque.GetAbility<IEntryOperator>());
        Assert.Null(opaque.GetAbility<IBoundedOperator>());
        Assert.Null(opaque.GetAbility<IDifferentiableOperator>());

        KernelOperator kernel = new ExactStructure().Build(Kernel.Rbf(1), new(Values));
        Assert.Null(new SumOperator(kernel, kernel).GetAbility<IDifferentiableOperator>());
        Assert.Null(Create(ComputeOptions.Default).GetAbility<ISparseOperator>());
        Assert.Equal(Values.Min(), Create(ComputeOptions.Default).GetAbility<IBoundedOperator>()!.LowerEigenvalueBound);
    }

    protected override ILinearOperator Create(ComputeOptions compute) => new SumOperator(
        new ExactStructure().Build(Kernel.Rbf(0.5).Scaled(2), new(Values), compute),
        new DiagonalOperator(Values, compute),
        new MatrixFreeStructure().Build(Kernel.Matern12(0.3), new(Values), compute)).GetAbility<IDifferentiableOperator>()!;

    protected override Matrix<double> Dense() => Matrix<double>.Build.Dense(Values.Length, Values.Length, (i, j) =>
        (4 * Math.Exp(-2 * Math.Pow(Values[i] - Values[j], 2))) + Math.Exp(-Math.Abs(Values[i] - Values[j]) / 0.3) + (i == j ? Values[i] : 0));
}
