namespace Sld.Kernels;

/// <summary>
/// Cuts a graph by a small separator, and each part again (George 1973). Eliminating the separators last confines the fill to the parts and
/// their borders. Nearly all the flops belong to the first few cuts, so the parts that remain are left to <see cref="MinimumDegree"/>.
/// </summary>
internal static class NestedDissection
{
    private const int SmallestPart = 200;

    /// <summary>Parts are cut until they hold less than the graph's size over this.</summary>
    private const int Parts = 256;

    /// <summary>Even cuts need eight rounds. A graph that yields only slivers is not worth many more.</summary>
    private const int MostRounds = 16;

    /// <summary>The vertices of all separators, the first cut's last. Dense rows are left out.</summary>
    public static int[] FindSeparators(Graph graph, ComputeOptions compute, CancellationToken cancellationToken)
    {
        int smallest = Math.Max(SmallestPart, graph.Size / Parts), denseDegree = graph.DenseDegree;
        int[]?[] labels = new int[compute.Workers][];
        int[][] parts = [[.. Enumerable.Range(0, graph.Size).Where(vertex => graph[vertex].Length <= denseDegree)]];
        List<int> separators = [];
        for (int round = 0; round < MostRounds && parts.Length > 0; round++)
        {
            var cuts = new Cut[parts.Length];
            compute.For(parts.Length, new CutLoop(graph, parts, cuts, labels, cancellationToken));
            separators.AddRange(cuts.SelectMany(static cut => cut.Separator));
            parts = [.. cuts.SelectMany(static cut => cut.Parts).Where(part => part.Length > smallest)];
        }

        separators.Reverse();
        return [.. separators];
    }

    private readonly record struct Cut(int[] Separator, int[][] Parts);

    private readonly struct CutLoop(Graph graph, int[][] parts, Cut[] cuts, int[]?[] labels, CancellationToken cancellationToken) : IParallelLoop
    {
        public void Run<TVector>(int task, int worker)
            where TVector : unmanaged, ISimd<TVector>
        {
            int[] vertices = parts[task];
            Graph part = graph.Induce(vertices, labels[worker] ??= new int[graph.Size]);
            List<int[]> components = part.Components();
            if (components.Count != 1)
            {
                cuts[task] = new([], [.. components.Select(component => Array.ConvertAll(component, index => vertices[index]))]);
                return;
            }

            var bisection = Bisection.Find(part, cancellationToken);
            int[] On(byte side) => [.. vertices.Where((_, index) => bisection.Sides[index] == side)];
            cuts[task] = bisection.HasTwoSides ? new(On(Bisection.Separator), [On(Bisection.Left), On(Bisection.Right)]) : new([], []);
        }
    }
}
