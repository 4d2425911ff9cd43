using static Sld.Kernels.Tests.GriddedCases;

namespace Sld.Kernels.Tests;

public sealed class KroneckerMixtureTests() : GriddedContract(
    new KroneckerStructure(),
    Kernel.Separable(Kernel.Matern52(1, 2)) * Kernel.SpectralMixture([1, 0.5, 0.2], [0.1, 0.3, 0.2], [0.05, 0.02, 0.1]).On(2),
    Product(0.6, Even(3, 1), Even(4, 0.5), Even(21, 1)));

public sealed class KroneckerStationTests() : GriddedContract(
    new KroneckerStructure(), (Kernel.Matern32(0.5, 0.8) * Kernel.Matern12(3).On(2)).Scaled(1.3), Product(0.75, Scattered(23, 2), Even(7, 1)));

public sealed class KroneckerSumTests() : GriddedContract(
    new KroneckerStructure(), Kernel.Rbf(0.4, 0.5, 0.6).Scaled(2) + Kernel.Matern12(1).On(1) + Kernel.Constant(0.3), Product(0.8, Scattered(6, 1), Scattered(19, 2, 2)));

public sealed class KroneckerStructureTests
{
    private static readonly Kernel Rbf = Kernel.Rbf(0.3, 0.4, 2).Scaled(1.5);

    [Fact]
    public void StationsAreFoundEvenWhenTheKernelSplitsTheirInputs()
    {
        ProductGrid grid = ProductGrid.Detect(Product(0.8, Scattered(50, 2), Even(31, 1)), [[0], [1], [2]]);
        Assert.Equal([50, 31], grid.Sizes);
        Assert.Equal([0, 1], grid.Axes[0].Inputs);
        Assert.Equal(1, grid.Axes[1].Regular!.Step);
        Assert.Equal([7, 6, 5], ProductGrid.Detect(Product(0.8, Even(5, 1), Even(7, 1), Scattered(6, 1)), [[0], [1], [2]]).Sizes);
    }

    [Fact]
    public void OddShapesEqualDirectSums()
    {
        PointSet[] shapes =
        [
            FromRows([[1, 2, 3]]), FromRows(Scattered(40, 3)), Product(1, Even(5, 0.1), Even(1, 1), Even(6, 1, 1.7e12)),
            Product(0.3, Even(2, 0.1), Even(2, 0.3), Even(700, 0.01)), Product(0.2, Scattered(700, 2), Even(5, 1)),
        ];
        Assert.All(shapes, points => AssertProducts(new KroneckerStructure().Build(Rbf, points), Direct(Rbf, points, points)));
    }

    [Fact]
    public void NewStationsAndLaterDaysEqualDirectSums()
    {
        KernelOperator matrix = new KroneckerStructure().Build(Rbf, Product(0.8, Scattered(40, 2), Even(12, 1)));
        AssertCross<KroneckerCrossCovariance>(matrix, FromRows([.. Rows(Product(0.7, Scattered(25, 2, 3), Even(17, 0.9, 5))), [1e6, 0, 0]]));
        AssertCross<KroneckerCrossCovariance>(matrix, Product(1, Scattered(90, 2, 3), Even(1, 1, 4)));
        AssertCross<ExactCrossCovariance>(matrix, FromRows(Scattered(1, 3)));
    }

    [Fact]
    public void ALoneVectorHasTheFormsThatItHasInAFullBlock()
    {
        KernelOperator matrix = new KroneckerStructure().Build(Rbf, Product(0.8, Scattered(40, 2), Even(12, 1)));
        double[] full = TestMatrices.RandomVector(matrix.Size * Block.Width, 1), expected = new double[4 * Block.Width], actual = new double[expected.Length];
        static double[] FirstLane(double[] block) => [.. block.Select(static (entry, at) => at % Block.Width == 0 ? entry : 0)];
        double[] lone = FirstLane(full);
        matrix.GetDerivativeForms(full, full, expected);
        matrix.GetDerivativeForms(lone, lone, actual);
        Close.Vectors(FirstLane(expected), actual, 1e-12);
    }

    [Fact]
    public void ALongSeriesIsForecastByConvolution() => AssertCross<LatticeCrossCovariance>(
        new KroneckerStructure().Build(Kernel.Matern32(20), Product(0.8, Even(1000, 1))), Product(1, Even(500, 1, 900)));

    [Fact]
    public void ScatteredPointsAreRefusedWithAnAlternative()
    {
        static string Refusal(Kernel kernel, PointSet points) => Assert.Throws<ArgumentException>("points", () => new KroneckerStructure().Build(kernel, points)).Message;
        Assert.Contains(nameof(SkiStructure), Refusal(Rbf, FromRows(Scattered(10_000, 3))));
        Assert.Contains(nameof(LatticeStructure), Refusal(Kernel.Matern32(1, 1), Product(1, Even(100, 1), Even(100, 1))));
    }
}
