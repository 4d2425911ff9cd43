using CsCheck;
using MathNet.Numerics.LinearAlgebra;

namespace Sld.Kernels.Tests;

public abstract class ToeplitzContract(int size, double lengthScale, ToeplitzStrategy strategy) : OperatorContract
{
    internal static double[] Column(int size, double lengthScale) =>
        [.. Enumerable.Range(0, size).Select(lag => Math.Exp(-0.5 * Math.Pow(lag / lengthScale, 2)) * Math.Cos(0.3 * lag))];

    internal static Matrix<double> FromColumn(double[] column) => Matrix<double>.Build.Dense(column.Length, column.Length, (i, j) => column[Math.Abs(i - j)]);

    protected override ILinearOperator Create(ComputeOptions compute) => new ToeplitzOperator(Column(size, lengthScale), strategy, compute);

    protected override Matrix<double> Dense() => FromColumn(Column(size, lengthScale));
}

public sealed class BandedToeplitzTests() : ToeplitzContract(701, 12, ToeplitzStrategy.Banded);

public sealed class DenseToeplitzTests() : ToeplitzContract(533, 200, ToeplitzStrategy.Dense);

public sealed class FourierToeplitzTests() : ToeplitzContract(600, 90, ToeplitzStrategy.Fourier);

public sealed class ToeplitzTests
{
    [Fact]
    public void EveryStrategyMatchesTheDenseFormAtEverySize() =>
        Gen.Select(Gen.Int[1, 70], Gen.Double[0.05, 30], Gen.Enum<ToeplitzStrategy>(), Gen.Enum<VectorWidth>(), Gen.OneOfConst(1, Block.Width)).Sample(
            (size, lengthScale, strategy, vectors, width) =>
            {
                double[] column = ToeplitzContract.Column(size, lengthScale), x = TestMatrices.RandomVector(size * width, size), y = new double[x.Length];
                new ToeplitzOperator(column, strategy, new() { VectorWidth = vectors }).Multiply(x, y, width);
                Close.Vectors(ToeplitzContract.FromColumn(column).Times(x, width), y, 1e-12);
            },
            seed: "0000000000001",
            iter: 400,
            threads: 1);

    [Theory]
    [InlineData(8000, 1.3, ToeplitzStrategy.Banded)]
    [InlineData(8000, 500, ToeplitzStrategy.Fourier)]
    public void TheCostModelFollowsTheReach(int size, double lengthScale, ToeplitzStrategy expected)
    {
        var matrix = new ToeplitzOperator(ToeplitzContract.Column(size, lengthScale), compute: new() { Fft = FftProvider.BuiltIn });
        Assert.Equal(expected, matrix.Strategy);
        Assert.Equal(expected == ToeplitzStrategy.Fourier ? FftProvider.BuiltIn : null, matrix.Fft);
    }

    [Fact]
    public void AShortAxisOfAGridIsDense() => Assert.Equal(ToeplitzStrategy.Dense, ToeplitzCosts.Choose(100, 58, alone: false));

    [Fact]
    public void BadColumnsAreRefused()
    {
        Assert.ThrowsAny<ArgumentException>(() => new ToeplitzOperator([]));
        Assert.Contains("column[1]", Assert.Throws<ArgumentException>(() => new ToeplitzOperator([1, double.NaN])).Message);
        Assert.Throws<ArgumentException>("strategy", () => new ToeplitzOperator(new double[20_000], ToeplitzStrategy.Dense));
    }
}
