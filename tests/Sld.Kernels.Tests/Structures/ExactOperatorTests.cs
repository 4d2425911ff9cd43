namespace Sld.Kernels.Tests;

public sealed class ExactOperatorTests() : KnownKernelContract("matern 3/2", Jet.Chunk + 13)
{
    [Fact]
    public void AMatrixTooLargeToStoreIsRefusedWithAnAlternative()
    {
        var points = new PointSet(new double[50_000]);
        Assert.Contains("20.0 GB", Assert.Throws<ArgumentException>(() => new ExactStructure().Build(Kernel.Rbf(1), points)).Message);
        Assert.Equal(points.Count, new MatrixFreeStructure().Build(Kernel.Rbf(1), points).Size);
    }

    /// <summary>The sizes give one band, several, and bands of more than one chunk. The second product stores, and the third reads.</summary>
    [Theory]
    [InlineData(1, 1)]
    [InlineData(511, Block.Width)]
    [InlineData(1000, 1)]
    [InlineData(1501, Block.Width)]
    public void StoredProductsRepeatTheFirstAndFollowTheParameters(int size, int width)
    {
        double[] places = TestMatrices.RandomVector(size, 1), x = TestMatrices.RandomVector(size * width, 2);
        var matrix = new ExactStructure().Build(Kernel.Matern12(1), new PointSet(places));
        foreach (double length in (double[])[0.3, 2])
        {
            matrix.SetParameters([Math.Log(length)]);
            double[] expected = [.. Enumerable.Range(0, x.Length).Select(at => Enumerable.Range(0, size)
                .Sum(j => Math.Exp(-Math.Abs(places[at / width] - places[j]) / length) * x[(j * width) + (at % width)]))];
            double[][] products = [new double[x.Length], new double[x.Length], new double[x.Length]];
            Array.ForEach(products, y => matrix.Multiply(x, y, width));
            Close.Vectors(expected, products[0], 1e-12);
            Assert.All(products, y => Assert.Equal(products[0], y));
        }
    }

    protected override ILinearOperator Create(ComputeOptions compute) => new ExactStructure().Build(Known.Kernel, Points, compute);
}

public sealed class MatrixFreeOperatorTests() : KnownKernelContract("nested", 37)
{
    protected override ILinearOperator Create(ComputeOptions compute) => new MatrixFreeStructure().Build(Known.Kernel, Points, compute);
}
