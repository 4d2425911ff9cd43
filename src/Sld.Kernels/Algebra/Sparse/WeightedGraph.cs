using System.Runtime.CompilerServices;

namespace Sld.Kernels;

/// <summary>A graph whose vertices and edges each stand for several of a finer graph's.</summary>
internal sealed class WeightedGraph(Graph graph, int[] vertexWeights, int[] edgeWeights)
{
    /// <summary>Vertices are matched in a random order within runs of this length, which stay in the cache.</summary>
    private const int ShuffledRun = 256;

    public WeightedGraph(Graph graph)
        : this(graph, Ones(graph.Size), Ones(graph.Links))
    {
    }

    public Graph Graph => graph;

    public int[] Weights => vertexWeights;

    /// <summary>Contracts a matching of heavy edges, which are the ones that a good separator does not cut.</summary>
    /// <param name="heaviest">The most that a pair may weigh.</param>
    /// <param name="coarseOf">Receives the coarse vertex that each vertex has become part of.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public WeightedGraph Coarsen(int heaviest, out int[] coarseOf)
    {
        int[] mates = Match(heaviest), labels = coarseOf = new int[graph.Size];
        int size = 0;
        for (int vertex = 0; vertex < graph.Size; vertex++)
        {
            labels[vertex] = mates[vertex] < vertex ? labels[mates[vertex]] : size++;
        }

        int[] starts = new int[size + 1], weights = new int[size], linkTo = new int[size];
        int[] neighbors = GC.AllocateUninitializedArray<int>(graph.Links), strengths = GC.AllocateUninitializedArray<int>(graph.Links);
        Array.Fill(linkTo, -1);
        for (int vertex = 0, count = 0; vertex < graph.Size; vertex++)
        {
            if (mates[vertex] < vertex)
            {
                continue;
            }

            int coarse = labels[vertex], first = count;
            for (int member = vertex, left = mates[vertex] == vertex ? 1 : 2; left > 0; member = mates[vertex], left--)
            {
                weights[coarse] += vertexWeights[member];
                for (int link = graph.Starts[member], end = graph.Starts[member + 1]; link < end; link++)
                {
                    int other = labels[graph.Neighbors[link]];
                    if (linkTo[other] >= first)
                    {
                        strengths[linkTo[other]] += edgeWeights[link];
                    }
                    else if (other != coarse)
                    {
                        linkTo[other] = count;
                        neighbors[count] = other;
                        strengths[count++] = edgeWeights[link];
                    }
                }
            }

            starts[coarse + 1] = count;
        }

        return new(new(starts, neighbors), weights, strengths);
    }

    private static int[] Ones(int count)
    {
        int[] ones = GC.AllocateUninitializedArray<int>(count);
        Array.Fill(ones, 1);
        return ones;
    }

    /// <summary>Each vertex's mate, which is the vertex itself if it found none.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private int[] Match(int heaviest)
    {
        int[] mates = new int[graph.Size], visits = new int[graph.Size];
        for (int vertex = 0; vertex < graph.Size; vertex++)
        {
            int within = vertex % ShuffledRun;
            int place = vertex - (int)(SplitMix.Uniform((ulong)graph.Size, (ulong)vertex) * (within + 1));
            visits[vertex] = visits[place];
            visits[place] = vertex;
            mates[vertex] = -1;
        }

        foreach (int vertex in visits)
        {
            if (mates[vertex] >= 0)
            {
                continue;
            }

            int mate = vertex, strongest = 0, room = heaviest - vertexWeights[vertex];
            for (int link = graph.Starts[vertex], end = graph.Starts[vertex + 1]; link < end; link++)
            {
                int other = graph.Neighbors[link];
                if (edgeWeights[link] > strongest && mates[other] < 0 && vertexWeights[other] <= room)
                {
                    (mate, strongest) = (other, edgeWeights[link]);
                }
            }

            mates[vertex] = mate;
            mates[mate] = vertex;
        }

        return mates;
    }
}
