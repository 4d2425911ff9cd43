namespace Sld.Kernels;

/// <summary>
/// Looks for an order with little fill: by minimum degree, and then by nested dissection if the factorization is long enough to repay it.
/// The search can be given a budget, and resumed with a larger one.
/// </summary>
/// <remarks>A cost is a time, counted in the flops that a large dense product would do meanwhile. It comes from counts, never from a clock.</remarks>
internal sealed class OrderSearch(Graph graph, double maxEntries, ComputeOptions compute)
{
    /// <summary>The cost of each list entry that minimum degree reads.</summary>
    private const double CostPerRead = 800;

    /// <summary>The cost of nested dissection, per link and vertex of the graph.</summary>
    private const double DissectionCostPerLink = 30_000;

    /// <summary>The share of minimum degree's flops that dissection typically leaves, on the meshes where it is tried.</summary>
    private const double DissectedShare = 1.0 / 3;

    private MinimumDegree? greedy;
    private bool greedyHasEnded;

    /// <summary>The best order so far, or null. Its factor has no more entries than are allowed.</summary>
    public EliminationTree? Best { get; private set; }

    public bool IsFinished { get; private set; }

    /// <summary>The cost that is expected of finishing the search and factoring, or infinity if nothing is known to fit.</summary>
    public double RemainingCost => Best is null ? double.PositiveInfinity
        : Supernodes.Cost(Best.Order.Length, Best.Entries, IsFinished ? Best.Flops : DissectionCost + (DissectedShare * Best.Flops));

    private double DissectionCost => DissectionCostPerLink * ((double)graph.Links + graph.Size);

    /// <summary>Searches until the search has cost about this much in all.</summary>
    public void Advance(double budget, CancellationToken cancellationToken)
    {
        if (!greedyHasEnded)
        {
            greedy ??= new(graph);
            greedy.Advance(budget / CostPerRead, maxEntries, cancellationToken);
            Consider(greedy.Order, cancellationToken);
            greedyHasEnded = greedy.Order is not null || greedy.LeastEntries > maxEntries;
            greedy = greedyHasEnded ? null : greedy;
            IsFinished = Best is not null && (1 - DissectedShare) * Best.Flops <= DissectionCost;
        }

        if (greedyHasEnded && !IsFinished && budget >= DissectionCost)
        {
            var parts = new MinimumDegree(graph, NestedDissection.FindSeparators(graph, compute, cancellationToken));
            parts.Advance(double.PositiveInfinity, maxEntries, cancellationToken);
            Consider(parts.Order, cancellationToken);
            IsFinished = true;
        }
    }

    private void Consider(int[]? order, CancellationToken cancellationToken)
    {
        EliminationTree? tree = order is null ? null : new(graph, order, cancellationToken);
        if (tree is not null && tree.Entries <= maxEntries && (Best is null || tree.Flops < Best.Flops))
        {
            Best = tree;
        }
    }
}
