using CsCheck;
using static Sld.Kernels.Tests.GriddedCases;

namespace Sld.Kernels.Tests;

public sealed class LatticeSeriesTests() : GriddedContract(new LatticeStructure(), Kernel.Rbf(0.7).Scaled(1.2), Product(0.5, Even(200, 0.25, -3)));

public sealed class LatticeImageTests() : GriddedContract(new LatticeStructure(), Kernel.Matern32(0.9, 2).Scaled(1.5), Product(0.7, Even(13, 0.5), Even(9, 1.5, 10)));

public sealed class LatticeVolumeSumTests() : GriddedContract(
    new LatticeStructure(), Kernel.Matern52(1, 2, 3).Scaled(0.7) + (Kernel.Rbf(0.2) * Kernel.Matern12(2).On(2)), Product(0.6, Even(5, 1), Even(7, 0.5), Even(4, 2)));

public sealed class LatticeStructureTests
{
    private static readonly Kernel Matern = Kernel.Matern32(2, 3).Scaled(1.5);

    [Fact]
    public void AnyShapeSpacingAndReachEqualsDirectSums() =>
        Gen.Select(Gen.Int[1, 12], Gen.Int[1, 30], Gen.Double[0.01, 30], Gen.Double[-100, 100]).Sample(
            (rows, columns, step, origin) =>
            {
                PointSet points = Product(0.9, Even(rows, step, origin), Even(columns, 1));
                AssertProducts(new LatticeStructure().Build(Matern, points), Direct(Matern, points, points), 1e-11);
            },
            seed: "0000000000001", iter: 30, threads: 1);

    [Fact]
    public void TargetsOnTheLatticeBeyondItAndOffItEqualDirectSums()
    {
        KernelOperator matrix = new LatticeStructure().Build(Matern, Product(0.7, Even(20, 1), Even(30, 0.5)));
        PointSet targets = FromRows([.. Rows(Product(0.6, Even(30, 1, -4), Even(40, 0.5, -1))), [3.01, 4], [7.5, 2.2], [1e6, 0], [-25, 3]]);
        AssertCross<LatticeCrossCovariance>(matrix, targets);
        AssertCross<LatticeCrossCovariance>(matrix, matrix.Points);
        AssertCross<LatticeCrossCovariance.Snapped>(matrix, targets.Subset([0, 1]));
    }

    [Fact]
    public void RoundedCoordinatesStandForTheirNodes()
    {
        PointSet exact = Product(0.8, Even(31, 1 / 3.0), Even(22, 2 / 7.0));
        PointSet rounded = FromRows([.. Rows(exact).Select(static row => row.Select(static value => Math.Round(value, 3)).ToArray())]);
        KernelOperator matrix = new LatticeStructure().Build(Matern, rounded);
        AssertProducts(matrix, Direct(Matern, exact, exact));
        AssertCross<LatticeCrossCovariance>(matrix, rounded, Direct(Matern, exact, exact));
        Assert.Contains("Input 0", Assert.Throws<ArgumentException>("points", () => new LatticeStructure { Tolerance = 1e-4 }.Build(Matern, rounded)).Message);
    }

    [Theory]
    [InlineData(1.7e9)]
    [InlineData(1.7e12)]
    public void ADistantOriginChangesNothing(double origin)
    {
        PointSet near = Product(0.8, Even(9, 1), Even(14, 0.5));
        AssertProducts(new LatticeStructure().Build(Matern, Product(0.8, Even(9, 1, origin), Even(14, 0.5))), Direct(Matern, near, near));
    }

    [Theory]
    [InlineData(new[] { 0.0, 1, 2, 1000, 1001 }, 1002)]
    [InlineData(new[] { 0.0, 2, 5, 7 }, 8)]
    [InlineData(new[] { 0.1, 0.2, 0.3, 0.30000000000000004, 0.5 }, 5)]
    [InlineData(new[] { 4.0, 4 }, 1)]
    public void TheCoarsestNodesAreFound(double[] coordinates, int nodes) => Assert.Equal(nodes, LatticeAxis.Fit(new(coordinates), 0, Lattice.DefaultTolerance)!.Count);

    [Fact]
    public void TheEmbeddingFollowsTheKernelsReach()
    {
        var matrix = (LatticeOperator)new LatticeStructure().Build(Kernel.Rbf(1, 1), Product(1, Even(100, 1), Even(200, 1)));
        Assert.Equal(120 * 256, matrix.EmbeddingLength);
        matrix.SetParameters([5, 5]);
        Assert.Equal(200 * 512, matrix.EmbeddingLength);
    }

    [Fact]
    public void NoLatticeTakesFftwUnasked()
    {
        Assert.Equal(FftProvider.BuiltIn, new LatticeStructure().Build(Kernel.Rbf(1), Product(1, Even(9, 1))).Fft);
        Assert.Equal(FftProvider.BuiltIn, new LatticeStructure().Build(Matern, Product(1, Even(9, 1), Even(9, 1))).Fft);
    }

    [Fact]
    public void WhatIsNoLatticeOrTooLargeIsRefused()
    {
        static string Refusal(Kernel kernel, PointSet points) => Assert.Throws<ArgumentException>("points", () => new LatticeStructure().Build(kernel, points)).Message;
        Assert.Contains("not evenly spaced", Refusal(Matern, FromRows(Scattered(300, 2))));
        Assert.Contains("100001 × 100001", Refusal(Matern, FromRows([[0, 0], [1, 1], [1e5, 1e5]])));
        Assert.Contains("4 inputs", Refusal(Kernel.Rbf(1, 1, 1, 1), FromRows([[0, 0, 0, 0]])));
        Assert.Throws<ArgumentOutOfRangeException>(() => new LatticeStructure { Tolerance = double.NaN });
    }
}
