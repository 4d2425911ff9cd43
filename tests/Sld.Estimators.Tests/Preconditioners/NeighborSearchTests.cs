using CsCheck;
using Sld.Kernels;

namespace Sld.Estimators.Tests;

public sealed class NeighborSearchTests
{
    [Fact]
    public void NearestPointsMatchAFullSort() =>
        Gen.Select(Gen.Int[0, 300], Gen.Int[1, 4], Gen.Int[1, 20], Gen.Enum<VectorWidth>()).Sample(
            (size, dimensions, count, width) =>
            {
                PointSet points = new(TestMatrices.RandomVector(size * dimensions, size), dimensions), queries = new(TestMatrices.RandomVector(13 * dimensions, 999), dimensions);
                int[] found = new NeighborSearch(points, new() { VectorWidth = width }).Nearest(queries, count);
                for (int query = 0; query < queries.Count; query++)
                {
                    IEnumerable<int> sorted = Enumerable.Range(0, size).OrderBy(row => SquaredDistance(points, row, queries, query));
                    Assert.Equal(sorted.Concat(Enumerable.Repeat(-1, count)).Take(count), found[(query * count)..((query + 1) * count)]);
                }
            },
            seed: "0000000000a1",
            iter: 40,
            threads: 1);

    [Fact]
    public void TiesDoNotDependOnTheOtherQueries()
    {
        PointSet lattice = new([.. Enumerable.Range(0, 900).SelectMany(i => (double[])[i % 15, i / 15 % 15])], 2);
        var search = new NeighborSearch(lattice, ComputeOptions.Default);
        int[] together = search.Nearest(lattice, 7);
        Assert.All(Enumerable.Range(0, 225), row => Assert.Equal(together[(7 * row)..(7 * (row + 1))], search.Nearest(lattice.Subset([row]), 7)));
    }

    [Fact]
    public void EarlierNeighboursAreTheNearestInOneOrder()
    {
        const int Size = 120, Count = 5;
        PointSet points = new(TestMatrices.RandomVector(2 * Size, 1), 2);
        var search = new NeighborSearch(points, ComputeOptions.Default);
        int[][] earlier = [.. search.NearestEarlier(Size).Chunk(Size).Select(list => list.Where(row => row >= 0).ToArray())];
        Assert.Equal(Enumerable.Range(0, Size), earlier.Select(list => list.Length).Order());
        foreach ((int row, int[] all, int[] few) in search.Order.Zip(earlier, search.NearestEarlier(Count).Chunk(Count)))
        {
            Assert.Equal(all.OrderBy(other => SquaredDistance(points, row, points, other)).Take(Count), few.Where(other => other >= 0));
        }
    }

    private static double SquaredDistance(PointSet a, int i, PointSet b, int j) => Enumerable.Range(0, a.Dimensions).Sum(input => Math.Pow(a[i, input] - b[j, input], 2));
}
