using CsCheck;

namespace Sld.Kernels.Tests;

public sealed class LowRankTests
{
    [Theory]
    [InlineData(100, 4.33, 70)]
    [InlineData(100, 6.58, 50)]
    [InlineData(301, 40, 32)]
    [InlineData(64, 1e9, 1)]
    public void ASmoothKernelHasALowRankAndLosesOnlyRounding(int size, double lengthScale, int mostRank)
    {
        double[] column = Gaussian(size, lengthScale);
        Assert.InRange(Factor(column).Compressed(size)!.Rank, 1, mostRank);

        // The unit vectors along the inner axis, under an outer factor that is the identity, give the inner factor back.
        double[] identity = new double[size], x = new double[size * size], y = new double[x.Length];
        identity[0] = 1;
        for (int row = 0; row < size; row++)
        {
            x[row * (size + 1)] = 1;
        }

        new KroneckerOperator([new ToeplitzOperator(identity), new ToeplitzOperator(column)]).Multiply(x, y);
        Close.Vectors(ToeplitzContract.FromColumn(column).ToRowMajorArray(), y, 1.2e-14);
    }

    [Fact]
    public void RoughIndefiniteAndEmptyFactorsAreLeftWhole()
    {
        double[] smooth = Gaussian(60, 20);
        Assert.Null(Factor([.. Enumerable.Range(0, 60).Select(lag => Math.Exp(-lag / 20.0))]).Compressed(60));
        Assert.Null(Factor([.. smooth.Select((value, lag) => value * lag * lag)]).Compressed(60));
        Assert.Null(Factor([.. smooth.Zip(Gaussian(60, 2), (wide, narrow) => wide - (1e-9 * narrow))]).Compressed(60));
        Assert.Null(Factor(new double[60]).Compressed(60));
    }

    [Fact]
    public void AnyShapeAndScaleMatchesTheWholeFactors()
    {
        Gen<(int Size, double Smoothness)[]> shapes = Gen.Select(Gen.Int[1, 45], Gen.OneOfConst(0.01, 0.3, 1, 10)).Array[2, 4]
            .Where(axes => axes.Aggregate(1.0, (nodes, axis) => nodes * axis.Item1) < 30_000);
        Gen.Select(shapes, Gen.Enum<VectorWidth>(), Gen.OneOfConst(1, Block.Width), Gen.OneOfConst(1e-60, 1, 1e60)).Sample(
            (axes, vectors, width, scale) =>
            {
                double[] Multiply(ToeplitzStrategy strategy)
                {
                    KroneckerOperator matrix = new(
                        [.. axes.Select(axis => new ToeplitzOperator(Gaussian(axis.Size, axis.Smoothness * axis.Size, scale), strategy))], new() { VectorWidth = vectors });
                    double[] y = new double[matrix.Size * width];
                    matrix.Multiply(TestMatrices.RandomVector(y.Length, 1), y, width);
                    return y;
                }

                Close.Vectors(Multiply(ToeplitzStrategy.Dense), Multiply(ToeplitzStrategy.Automatic), 1e-12);
            },
            seed: "0000000000003",
            iter: 120,
            threads: 1);
    }

    [Theory]
    [InlineData(100, 4.33)]
    [InlineData(101, 12)]
    [InlineData(301, 40)]
    public void ASmoothKernelsDerivativeLiesInItsRangeAndARoughMatrixDoesNot(int size, double lengthScale)
    {
        double[] column = Gaussian(size, lengthScale);
        LowRankToeplitz factor = Factor(column).Compressed(size)!;
        double[] core = new double[factor.Rank * factor.Rank];
        double[] derivative = [.. column.Select((value, lag) => value * Math.Pow(lag / lengthScale, 2))];

        Assert.True(factor.TryProject(ComputeOptions.Default, derivative, core));
        Assert.False(factor.TryProject(ComputeOptions.Default, Gaussian(size, lengthScale / 2), core));
    }

    [Fact]
    public void FormsOnACompressedGridMatchProductsWithTheDerivatives()
    {
        Gen<(int Nodes, double Length)[]> shapes = Gen.Select(Gen.Int[6, 41], Gen.OneOfConst(0.15, 0.4, 3)).Array[2, 3];
        Gen.Select(shapes, Gen.Enum<VectorWidth>(), Gen.Bool).Sample(
            (axes, vectors, onLevels) =>
            {
                const int Rows = 300;
                var random = new Random(axes[0].Nodes);
                double[][] columns = [.. axes.Select((_, input) => Enumerable.Range(0, Rows)
                    .Select(_ => onLevels && input == 0 ? random.Next(5) / 4.0 : random.NextDouble()).ToArray())];
                KernelOperator matrix = new SkiStructure([.. axes.Select(axis => axis.Nodes)])
                    .Build(Kernel.Rbf([.. axes.Select(axis => axis.Length)]).Scaled(2), PointSet.FromColumns(columns), new() { VectorWidth = vectors });
                double[] u = TestMatrices.RandomVector(Rows * Block.Width, 1), v = TestMatrices.RandomVector(u.Length, 2), product = new double[u.Length];
                double[] forms = new double[matrix.ParameterCount * Block.Width], expected = new double[forms.Length];

                matrix.GetDerivativeForms(u, v, forms);

                for (int parameter = 0; parameter < matrix.ParameterCount; parameter++)
                {
                    matrix.MultiplyDerivative(parameter, v, product);
                    for (int at = 0; at < u.Length; at++)
                    {
                        expected[(parameter * Block.Width) + (at % Block.Width)] += u[at] * product[at];
                    }
                }

                Close.Vectors(expected, forms, 1e-9);
            },
            seed: "0000000000004",
            iter: 80,
            threads: 1);
    }

    private static double[] Gaussian(int size, double lengthScale, double scale = 1) =>
        [.. Enumerable.Range(0, size).Select(lag => scale * Math.Exp(-0.5 * Math.Pow(lag / lengthScale, 2)))];

    private static ToeplitzMatrix Factor(double[] column) => new ToeplitzOperator(column).AsFactor(alone: false, ComputeOptions.Default);
}
