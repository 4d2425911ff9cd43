using System.Runtime.CompilerServices;

namespace Sld.Kernels;

/// <summary>Two sides of a connected graph, and a separator without which no edge joins them.</summary>
internal sealed class Bisection
{
    public const byte Left = 0, Right = 1, Separator = 2;

    private const int CoarsestSize = 100;
    private const int CoarsestTrials = 6;
    private const int MostPasses = 12;

    /// <summary>A pass ends after this many moves without a gain, at most.</summary>
    private const int LongestClimb = 300;

    /// <summary>The largest share of the graph that a pass may move to one side.</summary>
    private const double LargestShare = 0.7;

    private readonly Graph graph;
    private readonly int[] weights;
    private readonly int[] totals = new int[3];

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private Bisection(WeightedGraph weighted, byte[] sides)
    {
        (graph, weights, Sides) = (weighted.Graph, weighted.Weights, sides);
        for (int vertex = 0; vertex < sides.Length; vertex++)
        {
            totals[sides[vertex]] += weights[vertex];
        }

        Refine();
    }

    public byte[] Sides { get; }

    public bool HasTwoSides => totals[Left] > 0 && totals[Right] > 0;

    /// <summary>The separator's weight for each pair of vertices that it parts, which favours both a small separator and even sides.</summary>
    private double Cost => HasTwoSides ? totals[Separator] / ((double)totals[Left] * totals[Right]) : double.PositiveInfinity;

    /// <summary>
    /// The better of two bisections. One is found on a coarse graph and refined on each finer one (Karypis and Kumar 1998). The other is a
    /// level of a search from a far vertex (George and Liu 1978), which finds the short diagonal cuts of a regular grid that coarsening hides.
    /// </summary>
    public static Bisection Find(Graph graph, CancellationToken cancellationToken)
    {
        var weighted = new WeightedGraph(graph);
        int[] queue = new int[graph.Size];
        graph.Search(0, new bool[graph.Size], queue);
        graph.Search(queue[^1], new bool[graph.Size], queue);
        Bisection level = Grow(weighted, queue[^1], graph.Size), multilevel = Multilevel(weighted, graph.Size, cancellationToken);
        return level.Cost < multilevel.Cost ? level : multilevel;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static Bisection Multilevel(WeightedGraph fine, int total, CancellationToken cancellationToken)
    {
        cancellationToken.ThrowIfCancellationRequested();
        int size = fine.Graph.Size;
        if (size > CoarsestSize)
        {
            WeightedGraph coarse = fine.Coarsen(heaviest: 2 + (2 * total / CoarsestSize), out int[] coarseOf);

            // Stars have few disjoint edges, and stop shrinking.
            if (coarse.Graph.Size < 0.9 * size)
            {
                byte[] coarseSides = Multilevel(coarse, total, cancellationToken).Sides, sides = new byte[size];
                for (int vertex = 0; vertex < size; vertex++)
                {
                    sides[vertex] = coarseSides[coarseOf[vertex]];
                }

                cancellationToken.ThrowIfCancellationRequested();
                return new(fine, sides);
            }
        }

        Bisection best = Grow(fine, 0, total);
        for (int trial = 1; trial < CoarsestTrials; trial++)
        {
            cancellationToken.ThrowIfCancellationRequested();
            Bisection other = Grow(fine, (int)((long)size * trial / CoarsestTrials), total);
            best = other.Cost < best.Cost ? other : best;
        }

        return best;
    }

    /// <summary>Grows the left side from one vertex, breadth first, until it weighs as much as the right. Its frontier is the separator.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static Bisection Grow(WeightedGraph weighted, int start, int total)
    {
        byte[] sides = new byte[weighted.Graph.Size];
        int[] queue = new int[sides.Length];
        Array.Fill(sides, Right);
        queue[0] = start;
        sides[start] = Separator;
        int left = 0, right = total - weighted.Weights[start];
        for (int next = 0, count = 1; next < count && left < right; next++)
        {
            sides[queue[next]] = Left;
            left += weighted.Weights[queue[next]];
            foreach (int neighbor in weighted.Graph[queue[next]])
            {
                if (sides[neighbor] == Right)
                {
                    sides[neighbor] = Separator;
                    right -= weighted.Weights[neighbor];
                    queue[count++] = neighbor;
                }
            }
        }

        return new(weighted, sides);
    }

    /// <summary>Pushes the separator towards each side in turn, until neither way helps.</summary>
    private void Refine()
    {
        var candidates = new PriorityQueue<int, long>();
        int[] losses = new int[graph.Size];
        List<(int Vertex, byte Side)> history = [];
        byte growing = totals[Left] < totals[Right] ? Left : Right;
        for (int pass = 0, failures = 0; pass < MostPasses && failures < 2; pass++, growing ^= 1)
        {
            failures = Push(growing, candidates, losses, history) ? 0 : failures + 1;
        }
    }

    /// <summary>
    /// Moves separator vertices to one side, best first. Each move draws the vertex's neighbours on the other side into the separator.
    /// Moves that lose are made too, and those after the best state are undone (Fiduccia and Mattheyses 1982).
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private bool Push(byte growing, PriorityQueue<int, long> candidates, int[] losses, List<(int Vertex, byte Side)> history)
    {
        byte shrinking = (byte)(growing ^ 1);
        byte[] sides = Sides;
        int offers = 0;
        candidates.Clear();
        history.Clear();
        for (int vertex = Array.IndexOf(sides, Separator); vertex >= 0; vertex = Array.IndexOf(sides, Separator, vertex + 1))
        {
            losses[vertex] = -weights[vertex];
            foreach (int neighbor in graph[vertex])
            {
                losses[vertex] += sides[neighbor] == shrinking ? weights[neighbor] : 0;
            }

            Offer(vertex);
        }

        double best = Cost, most = LargestShare * (totals[Left] + totals[Right] + totals[Separator]);
        int kept = 0, patience = Math.Min(LongestClimb, 3 * offers);
        for (int idle = 0; idle < patience && totals[growing] < most && candidates.TryDequeue(out int vertex, out _);)
        {
            // A vertex's loss only falls, so its newest offer comes up first, and the older ones find it gone.
            if (sides[vertex] != Separator)
            {
                continue;
            }

            history.Add((vertex, Separator));
            Move(vertex, growing);
            foreach (int drawn in graph[vertex])
            {
                if (sides[drawn] != shrinking)
                {
                    continue;
                }

                history.Add((drawn, shrinking));
                Move(drawn, Separator);
                losses[drawn] = -weights[drawn];
                foreach (int neighbor in graph[drawn])
                {
                    if (sides[neighbor] == shrinking)
                    {
                        losses[drawn] += weights[neighbor];
                    }
                    else if (sides[neighbor] == Separator)
                    {
                        losses[neighbor] -= weights[drawn];
                        Offer(neighbor);
                    }
                }

                Offer(drawn);
            }

            idle++;
            if (Cost < best)
            {
                (best, kept, idle) = (Cost, history.Count, 0);
            }
        }

        for (int step = history.Count - 1; step >= kept; step--)
        {
            Move(history[step].Vertex, history[step].Side);
        }

        return kept > 0;

        // Among equal losses the latest goes first, so that a run of moves stays in one place and can finish a layer.
        void Offer(int vertex) => candidates.Enqueue(vertex, ((long)losses[vertex] << 32) - offers++);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Move(int vertex, byte side)
    {
        totals[Sides[vertex]] -= weights[vertex];
        totals[side] += weights[vertex];
        Sides[vertex] = side;
    }
}
