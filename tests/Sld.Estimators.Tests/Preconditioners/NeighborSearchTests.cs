using CsCheck;
using Sld.Kernels;

namespace Sld.Estimators.Tests;

public sealed class NeighborSearchTests
{
    [Fact]
    public void EarlierNeighboursAreNearlyTheNearestInOneOrder() =>
        Gen.Select(Gen.Int[1, 150], Gen.Int[1, 4], Gen.Int[1, 20], Gen.Enum<VectorWidth>()).Sample(
            (size, dimensions, count, width) =>
            {
                PointSet points = new(TestMatrices.RandomVector(size * dimensions, size), dimensions);
                var search = new NeighborSearch(points, new() { VectorWidth = width });
                int[][] earlier = [.. search.NearestEarlier(size).Chunk(size).Select(list => list.Where(row => row >= 0).ToArray())];
                Assert.Equal(Enumerable.Range(0, size), earlier.Select(list => list.Length).Order());
                foreach ((int row, int[] all, int[] few) in search.Order.Zip(earlier, search.NearestEarlier(count).Chunk(count)))
                {
                    double[] least = [.. all.Select(other => SquaredDistance(points, row, other)).Order().Take(count)];
                    Assert.Equal(least.Length, few.Intersect(all).Count());
                    Assert.All(least, (square, k) => Assert.InRange(SquaredDistance(points, row, few[k]) / square, 1 - 1e-6, NeighborSearch.Leeway + 1e-6));
                }
            },
            seed: "0000000000a1",
            iter: 25,
            threads: 1);

    [Theory]
    [InlineData(2)]
    [InlineData(6)]
    public void EveryVectorWidthFindsTheSameNeighbours(int dimensions)
    {
        PointSet points = new(TestMatrices.RandomVector(9001 * dimensions, 3), dimensions);
        int[] Find(VectorWidth width) => new NeighborSearch(points, new() { VectorWidth = width }).NearestEarlier(12);

        int[] scalar = Find(VectorWidth.Scalar);

        Assert.All(Enum.GetValues<VectorWidth>(), width => Assert.Equal(scalar, Find(width)));
    }

    [Fact]
    public void RepeatedPointsAreEachOthersNeighbours()
    {
        PointSet pairs = new([.. Enumerable.Range(0, 450).SelectMany(i => (double[])[i % 15, i / 15 % 15])], 2);
        var search = new NeighborSearch(pairs, ComputeOptions.Default);
        Assert.Equal(225, search.Order.Zip(search.NearestEarlier(1)).Count(pair => pair.Second >= 0 && SquaredDistance(pairs, pair.First, pair.Second) == 0));
    }

    private static double SquaredDistance(PointSet points, int i, int j) => Enumerable.Range(0, points.Dimensions).Sum(input => Math.Pow(points[i, input] - points[j, input], 2));
}
