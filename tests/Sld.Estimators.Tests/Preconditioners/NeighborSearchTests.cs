using CsCheck;
using Sld.Kernels;

namespace Sld.Estimators.Tests;

public sealed class NeighborSearchTests
{
    [Fact]
    public void EarlierNeighboursAreTheNearestInOneOrder() =>
        Gen.Select(Gen.Int[1, 150], Gen.Int[1, 4], Gen.Int[1, 20], Gen.Enum<VectorWidth>()).Sample(
            (size, dimensions, count, width) =>
            {
                PointSet points = new(TestMatrices.RandomVector(size * dimensions, size), dimensions);
                var search = new NeighborSearch(points, new() { VectorWidth = width });
                int[][] earlier = [.. search.NearestEarlier(size).Chunk(size).Select(list => list.Where(row => row >= 0).ToArray())];
                Assert.Equal(Enumerable.Range(0, size), earlier.Select(list => list.Length).Order());
                foreach ((int row, int[] all, int[] few) in search.Order.Zip(earlier, search.NearestEarlier(count).Chunk(count)))
                {
                    Assert.Equal(all.OrderBy(other => SquaredDistance(points, row, other)).Take(count), few.Where(other => other >= 0));
                }
            },
            seed: "0000000000a1",
            iter: 25,
            threads: 1);

    [Fact]
    public void TiesDoNotDependOnTheVectorWidth()
    {
        PointSet repeatedLattice = new([.. Enumerable.Range(0, 900).SelectMany(i => (double[])[i % 15, i / 15 % 15])], 2);
        int[] Search(VectorWidth width) => new NeighborSearch(repeatedLattice, new() { VectorWidth = width }).NearestEarlier(7);
        Assert.Equal(Search(VectorWidth.Scalar), Search(VectorWidth.Bits256));
    }

    private static double SquaredDistance(PointSet points, int i, int j) => Enumerable.Range(0, points.Dimensions).Sum(input => Math.Pow(points[i, input] - points[j, input], 2));
}
