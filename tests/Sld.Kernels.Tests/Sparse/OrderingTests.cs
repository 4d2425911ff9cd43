namespace Sld.Kernels.Tests;

public sealed class OrderingTests
{
    [Fact]
    public void BothOrdersArePermutationsAndTheirCountsEqualThoseOfPlainElimination()
    {
        for (int seed = 0; seed < 30; seed++)
        {
            var random = new Random(seed);
            int size = random.Next(1, 500);
            IEnumerable<(int, int)> hub = Enumerable.Range(0, seed % 3 == 0 ? size : 0).Select(vertex => (vertex, size / 2));
            Graph graph = GraphOf(SparseCase.Laplacian(size, [.. SparseCase.RandomEdges(size, random.Next(3 * size), seed), .. hub]));
            foreach (EliminationTree tree in (EliminationTree[])[Order(graph, dissect: false), Order(graph, dissect: true)])
            {
                Assert.Equal(Enumerable.Range(0, size), tree.Order.Order());
                Assert.Equal(Eliminate(graph, tree.Order), tree.Counts);
            }
        }
    }

    [Fact]
    public void ATreeHasNoFill()
    {
        var random = new Random(1);
        Graph tree = GraphOf(SparseCase.Laplacian(5000, Enumerable.Range(1, 4999).Select(vertex => (vertex, random.Next(vertex)))));
        Assert.Equal((2 * 5000) - 1, Order(tree, dissect: false).Entries);
    }

    [Fact]
    public void AChainIsStoredInNarrowPanels() =>
        Assert.InRange(new Supernodes(Order(GraphOf(SparseCase.Grid(5000)), dissect: false), default).StoredEntries, 2 * 5000, 14 * 5000);

    [Fact]
    public void DissectionBeatsMinimumDegreeOnAnIrregularSolid()
    {
        var random = new Random(1);
        (int, int)[] edges = [.. SparseCase.GridEdges(24, 24, 24), .. Enumerable.Range(0, 8000).Select(_ => random.Next(13_000)).Select(node => (node, node + 601))];
        Graph graph = GraphOf(SparseCase.Laplacian(24 * 24 * 24, edges));
        Assert.InRange(Order(graph, dissect: true).Flops / Order(graph, dissect: false).Flops, 0, 0.6);
    }

    [Fact]
    public void APausedSearchEndsAsAnUnbrokenOneDoes()
    {
        Graph graph = GraphOf(SparseCase.Grid(40, 40));
        var paused = new MinimumDegree(graph);
        paused.Advance(1000, double.PositiveInfinity, default);
        Assert.Null(paused.Order);
        paused.Advance(double.PositiveInfinity, double.PositiveInfinity, default);
        Assert.Equal(Order(graph, dissect: false).Order, new EliminationTree(graph, paused.Order!, default).Order);
    }

    private static Graph GraphOf(SparseCase matrix) => Graph.Of(matrix.ToOperator().Rows);

    private static EliminationTree Order(Graph graph, bool dissect)
    {
        var search = new MinimumDegree(graph, dissect ? NestedDissection.FindSeparators(graph, ComputeOptions.Default, default) : []);
        search.Advance(double.PositiveInfinity, double.PositiveInfinity, default);
        return new(graph, search.Order!, default);
    }

    private static int[] Eliminate(Graph graph, int[] order)
    {
        HashSet<int>[] neighbors = [.. Enumerable.Range(0, graph.Size).Select(vertex => graph[vertex].ToArray().Append(vertex).ToHashSet())];
        foreach (int pivot in order)
        {
            foreach (int other in neighbors[pivot].Where(other => other != pivot))
            {
                neighbors[other].UnionWith(neighbors[pivot]);
                neighbors[other].Remove(pivot);
            }
        }

        return [.. order.Select(pivot => neighbors[pivot].Count)];
    }
}
