using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using Sld.Kernels;

namespace Sld.GaussianProcesses;

/// <summary>A design has from <paramref name="Least"/> to <paramref name="Most"/> entries, and between them splits clusters of at least this priority.</summary>
internal readonly record struct DesignBudget(int Least, int Most, double Priority)
{
    public static DesignBudget Fixed(int size) => new(size, size, 0);
}

/// <summary>
/// All the data as seen from one tile, in a limited number of rows: near rows one by one, and farther ones in ever larger
/// clusters. It starts from a single cluster and keeps splitting the one that matters most. One thread uses it at a time.
/// </summary>
/// <param name="covariance">The kernel matrix plus noise.</param>
/// <param name="clusters">Its rows.</param>
/// <param name="reaches">For each input, how many length scales count as a distance of 1.</param>
/// <param name="budget">When to stop splitting.</param>
internal sealed class TileDesign(NoisyOperator covariance, ClusterTree clusters, double[] reaches, DesignBudget budget)
{
    /// <summary>Rows of the tile against which a cluster's correlation is read.</summary>
    private const int Witnesses = 4;

    /// <summary>How much a cluster that is fully correlated with the tile counts, against one that touches it.</summary>
    private const double CorrelationWeight = 0.1;

    private readonly PriorityQueue<int, double> open = new();
    private readonly int[] rows = new int[budget.Most];
    private readonly double[] noises = new double[budget.Most];
    private readonly double[] cell = new double[2 * reaches.Length];

    /// <summary>The list twice, since the two halves of a cluster together fill the lanes of one call.</summary>
    private readonly int[] witnesses = new int[2 * Witnesses];

    /// <summary>The positions, in the clusters' order, of the training rows that each entry stands for.</summary>
    private readonly (int Start, int End)[] members = new (int, int)[budget.Most];

    private int count;
    private double radius;

    public ReadOnlySpan<int> Rows => rows.AsSpan(0, count);

    /// <summary>The noise variance that each row is given.</summary>
    public ReadOnlySpan<double> Noises => noises.AsSpan(0, count);

    /// <param name="box">The least and the greatest value of each input among the targets, in pairs, and in units of the reaches.</param>
    /// <param name="tileRadius">The distance over which rows stay about equally important.</param>
    /// <param name="own">Some training rows in or near the box.</param>
    /// <param name="heldOut">Sorted rows that are left out wherever they would stand alone.</param>
    /// <returns>The highest priority of a cluster that stayed whole.</returns>
    public double Choose(ReadOnlySpan<double> box, double tileRadius, ReadOnlySpan<int> own, ReadOnlySpan<int> heldOut)
    {
        (count, radius) = (0, tileRadius);
        box.CopyTo(cell);
        for (int w = 0; w < Witnesses; w++)
        {
            witnesses[w] = witnesses[Witnesses + w] = own[(int)(((2L * w) + 1) * own.Length / (2 * Witnesses))];
        }

        open.Clear();
        open.Enqueue(CentroidTree.Root, double.NegativeInfinity);
        double priorityLeft = SplitWhileThereIsRoom(heldOut);
        foreach ((int cluster, _) in open.UnorderedItems)
        {
            Merge(cluster);
        }

        return priorityLeft;
    }

    /// <summary>For each of some training rows, the entry that holds it, and the noise that the entry would gain by losing it.</summary>
    public (int Entry, double AddedNoise)[] Removals(ReadOnlySpan<int> trainingRows)
    {
        int[] entries = [.. Enumerable.Range(0, count)], starts = Array.ConvertAll(entries, entry => members[entry].Start);
        Array.Sort(starts, entries);
        var removals = new (int, double)[trainingRows.Length];
        for (int k = 0; k < removals.Length; k++)
        {
            int found = Array.BinarySearch(starts, clusters.Position(trainingRows[k]));
            int entry = entries[found >= 0 ? found : ~found - 1];
            bool isAlone = members[entry].End - members[entry].Start == 1;
            double precisionLeft = isAlone ? 0 : Math.Max((1 / noises[entry]) - (1 / covariance.VarianceAt(trainingRows[k])), 0);
            removals[k] = (entry, Math.Max((1 / precisionLeft) - noises[entry], 0));
        }

        return removals;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private double DistanceTo(ReadOnlySpan<double> box)
    {
        double square = 0;
        for (int side = 0; side < box.Length; side += 2)
        {
            double low = box[side] / reaches[side / 2], high = box[side + 1] / reaches[side / 2];
            double gap = double.MaxNative(0, double.MaxNative(low - cell[side + 1], cell[side] - high));
            square += gap * gap;
        }

        return Math.Sqrt(square);
    }

    /// <summary>Returns the priority of the first cluster that it left whole, or zero.</summary>
    private double SplitWhileThereIsRoom(ReadOnlySpan<int> heldOut)
    {
        while (open.TryPeek(out int node, out double negated))
        {
            int entries = count + open.Count, parts = clusters.Tree.IsLeaf(node) ? clusters.Tree.Rows(node).Length : 2;
            if (entries - 1 + parts > budget.Most || (entries >= budget.Least && -negated < budget.Priority))
            {
                return -negated;
            }

            open.Dequeue();
            if (!clusters.Tree.IsLeaf(node))
            {
                OpenHalves(node);
                continue;
            }

            for ((int position, int end) = clusters.Tree.Positions(node); position < end; position++)
            {
                int row = clusters.Tree.Order[position];
                if (heldOut.BinarySearch(row) < 0)
                {
                    Add(row, covariance.VarianceAt(row), (position, position + 1));
                }
            }
        }

        return 0;
    }

    private void OpenHalves(int node)
    {
        Span<int> centres = stackalloc int[witnesses.Length];
        Span<double> squares = stackalloc double[witnesses.Length];
        (int lower, int upper) = clusters.Tree.Halves(node);
        centres[..Witnesses].Fill(clusters.Centre(lower));
        centres[Witnesses..].Fill(clusters.Centre(upper));
        clusters.GetSquaredCorrelations(centres, witnesses, squares);
        Open(lower, Math.Sqrt(TensorPrimitives.Max<double>(squares[..Witnesses])));
        Open(upper, Math.Sqrt(TensorPrimitives.Max<double>(squares[Witnesses..])));
    }

    private void Open(int node, double correlation)
    {
        int size = clusters.Tree.Rows(node).Length;
        if (size > 1 && clusters.Tree.IsLeaf(node) && clusters.Tree.Diameter(node) == 0)
        {
            // Repeats of one input merge without any loss.
            Merge(node);
            return;
        }

        // Distance alone would miss what a periodic, additive or very smooth kernel learns from afar. The exponents are empirical.
        double distance = DistanceTo(clusters.Tree.Box(node)), closeness = radius / (radius + distance);
        double nearness = distance == 0 ? 1 : closeness * closeness * closeness * Math.Exp(-distance);
        double priority = clusters.Importance(node) * (nearness + (CorrelationWeight * correlation));

        // A single row takes no more room when it is opened, and only then can it be held out.
        open.Enqueue(node, size == 1 ? double.NegativeInfinity : -priority);
    }

    private void Merge(int node) => Add(clusters.Centre(node), clusters.Noise(node), clusters.Tree.Positions(node));

    private void Add(int row, double noise, (int Start, int End) positions)
    {
        (rows[count], noises[count], members[count]) = (row, noise, positions);
        count++;
    }
}
