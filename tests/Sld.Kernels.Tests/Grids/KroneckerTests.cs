using CsCheck;
using MathNet.Numerics.LinearAlgebra;

namespace Sld.Kernels.Tests;

/// <summary>Each axis is a size and a strategy, where <see cref="ToeplitzStrategy.Automatic"/> stands for a matrix with no structure.</summary>
public abstract class KroneckerContract(params (int Size, ToeplitzStrategy Strategy)[] axes) : OperatorContract
{
    internal static Matrix<double> DenseFactor((int Size, ToeplitzStrategy Strategy) axis)
    {
        Matrix<double> random = TestMatrices.FromRows(TestMatrices.RandomVector(axis.Size * axis.Size, axis.Size), axis.Size);
        return axis.Strategy == ToeplitzStrategy.Automatic ? random + random.Transpose() : ToeplitzContract.FromColumn(ToeplitzContract.Column(axis.Size, 0.2 * axis.Size));
    }

    internal static KroneckerOperator Create((int Size, ToeplitzStrategy Strategy)[] axes, ComputeOptions compute) => new(
        [.. axes.Select(axis => (Dense: DenseFactor(axis), axis.Strategy)).Select(ILinearOperator (factor) => factor.Strategy == ToeplitzStrategy.Automatic
            ? new FunctionOperator(factor.Dense.RowCount, (x, y) => factor.Dense.Times(x.ToArray(), 1).CopyTo(y))
            : new ToeplitzOperator(factor.Dense.Column(0).ToArray(), factor.Strategy))],
        compute);

    protected override ILinearOperator Create(ComputeOptions compute) => Create(axes, compute);

    protected override Matrix<double> Dense() => axes.Select(DenseFactor).Aggregate((a, b) => a.KroneckerProduct(b));
}

public sealed class ToeplitzKroneckerTests() : KroneckerContract((5, ToeplitzStrategy.Banded), (6, ToeplitzStrategy.Fourier), (23, ToeplitzStrategy.Dense));

public sealed class GeneralKroneckerTests() : KroneckerContract((90, ToeplitzStrategy.Automatic), (7, ToeplitzStrategy.Automatic));

public sealed class KroneckerTests
{
    [Fact]
    public void AnyShapeMatchesItsFactorsAppliedInTurn()
    {
        Gen<(int Size, ToeplitzStrategy Strategy)[]> shapes = Gen.Select(Gen.OneOf(Gen.Int[1, 18], Gen.Int[1, 18], Gen.Int[100, 170]), Gen.Enum<ToeplitzStrategy>())
            .Array[1, 4].Where(axes => axes.Aggregate(1.0, (nodes, axis) => nodes * axis.Item1) < 20_000);
        Gen.Select(shapes, Gen.Enum<VectorWidth>(), Gen.OneOfConst(1, Block.Width)).Sample(
            (axes, vectors, width) =>
            {
                KroneckerOperator matrix = KroneckerContract.Create(axes, new() { VectorWidth = vectors });
                double[] x = TestMatrices.RandomVector(matrix.Size * width, 1), y = new double[x.Length];
                matrix.Multiply(x, y, width);
                int inner = x.Length;
                foreach (Matrix<double> factor in axes.Select(KroneckerContract.DenseFactor))
                {
                    x = [.. x.Chunk(inner).SelectMany(part => factor.Times(part, inner / factor.RowCount))];
                    inner /= factor.RowCount;
                }

                Close.Vectors(x, y, 1e-12);
            },
            seed: "0000000000002",
            iter: 150,
            threads: 1);
    }

    [Fact]
    public void BadFactorsAreRefused()
    {
        ToeplitzOperator good = new(new double[1000]);
        FunctionOperator skew = new(2, (x, y) => (y[0], y[1]) = (x[1], -x[0])), broken = new(2, (_, y) => y.Fill(double.NaN));
        Assert.Contains("Factor 1 is not symmetric", Assert.Throws<ArgumentException>(() => new KroneckerOperator([good, skew])).Message);
        Assert.Contains("not finite", Assert.Throws<ArgumentException>(() => new KroneckerOperator([broken])).Message);
        Assert.Contains("1E+12 nodes", Assert.Throws<ArgumentException>(() => new KroneckerOperator([good, good, good, good])).Message);
        Assert.ThrowsAny<ArgumentException>(() => new KroneckerOperator([]));
    }
}
