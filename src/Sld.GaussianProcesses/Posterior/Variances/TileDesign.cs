using System.Numerics.Tensors;
using Sld.Kernels;

namespace Sld.GaussianProcesses;

/// <summary>
/// All the data as seen from one tile, in a limited number of rows: near rows one by one, and farther ones in ever larger
/// clusters. It starts from a single cluster and keeps splitting the one that matters most. One thread uses it at a time.
/// </summary>
internal sealed class TileDesign(NoisyOperator covariance, ClusterTree clusters, int capacity)
{
    /// <summary>Rows of the tile against which a cluster's correlation is read.</summary>
    private const int Witnesses = 4;

    /// <summary>How much a cluster that is fully correlated with the tile counts, against one that touches it.</summary>
    private const double CorrelationWeight = 0.1;

    private readonly PriorityQueue<int, double> open = new();
    private readonly int[] rows = new int[capacity];
    private readonly double[] noises = new double[capacity];
    private readonly double[] cell = new double[clusters.Tree.Box(1).Length];

    /// <summary>The list twice, since the two halves of a cluster together fill the lanes of one call.</summary>
    private readonly int[] witnesses = new int[2 * Witnesses];

    /// <summary>The positions, in the tree's order, of the training rows that each entry stands for.</summary>
    private readonly (int Start, int End)[] members = new (int, int)[capacity];

    private int count;
    private double radius;

    public ReadOnlySpan<int> Rows => rows.AsSpan(0, count);

    /// <summary>The noise variance that each row is given.</summary>
    public ReadOnlySpan<double> Noises => noises.AsSpan(0, count);

    /// <param name="tile">The cluster whose cell holds the targets.</param>
    /// <param name="heldOut">Sorted rows that are left out wherever they would stand alone.</param>
    public void Choose(int tile, ReadOnlySpan<int> heldOut)
    {
        (count, radius) = (0, clusters.Tree.Diameter(tile) / 2);
        clusters.Tree.GetCell(tile, cell);
        ReadOnlySpan<int> own = clusters.Tree.Rows(tile);
        for (int w = 0; w < Witnesses; w++)
        {
            witnesses[w] = witnesses[Witnesses + w] = own[(int)(((2L * w) + 1) * own.Length / (2 * Witnesses))];
        }

        open.Clear();
        open.Enqueue(1, 0);
        SplitWhileThereIsRoom(heldOut);
        while (open.TryDequeue(out int cluster, out _))
        {
            Add(clusters.Centre(cluster), clusters.Noise(cluster), clusters.Tree.Positions(cluster));
        }
    }

    /// <summary>For each of a tile's own rows, the entry that holds it, and the noise that the entry would gain by losing it.</summary>
    public (int Entry, double AddedNoise)[] Removals(int tile)
    {
        (int first, int end) = clusters.Tree.Positions(tile);
        var removals = new (int, double)[end - first];
        for (int entry = 0; entry < count; entry++)
        {
            bool isAlone = members[entry].End - members[entry].Start == 1;
            for (int position = Math.Max(first, members[entry].Start); position < Math.Min(end, members[entry].End); position++)
            {
                double precisionLeft = isAlone ? 0 : (1 / noises[entry]) - (1 / covariance.VarianceAt(clusters.Tree.Order[position]));
                removals[position - first] = (entry, Math.Max((1 / Math.Max(precisionLeft, 0)) - noises[entry], 0));
            }
        }

        return removals;
    }

    private static double Gap(ReadOnlySpan<double> box, ReadOnlySpan<double> other)
    {
        double square = 0;
        for (int side = 0; side < box.Length; side += 2)
        {
            double gap = Math.Max(0, Math.Max(box[side] - other[side + 1], other[side] - box[side + 1]));
            square += gap * gap;
        }

        return Math.Sqrt(square);
    }

    private void SplitWhileThereIsRoom(ReadOnlySpan<int> heldOut)
    {
        while (open.TryPeek(out int node, out _) && count + open.Count - 1 + (clusters.Tree.IsLeaf(node) ? clusters.Tree.Rows(node).Length : 2) <= capacity)
        {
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
    }

    private void OpenHalves(int node)
    {
        Span<int> centres = stackalloc int[witnesses.Length];
        Span<double> squares = stackalloc double[witnesses.Length];
        centres[..Witnesses].Fill(clusters.Centre(2 * node));
        centres[Witnesses..].Fill(clusters.Centre((2 * node) + 1));
        clusters.GetSquaredCorrelations(centres, witnesses, squares);
        Open(2 * node, Math.Sqrt(TensorPrimitives.Max<double>(squares[..Witnesses])));
        Open((2 * node) + 1, Math.Sqrt(TensorPrimitives.Max<double>(squares[Witnesses..])));
    }

    private void Open(int node, double correlation)
    {
        if (clusters.Tree.Diameter(node) == 0)
        {
            // Repeats of one input merge without any loss.
            Add(clusters.Centre(node), clusters.Noise(node), clusters.Tree.Positions(node));
            return;
        }

        // Distance alone would miss what a periodic, additive or very smooth kernel learns from afar. The exponents are empirical.
        double distance = Gap(clusters.Tree.Box(node), cell);
        double nearness = distance == 0 ? 1 : Math.Pow(radius / (radius + distance), 3) * Math.Exp(-2 * distance);
        open.Enqueue(node, -Math.Sqrt(clusters.Loss(node) * Math.Cbrt(clusters.Tree.Rows(node).Length)) * (nearness + (CorrelationWeight * correlation)));
    }

    private void Add(int row, double noise, (int Start, int End) positions)
    {
        (rows[count], noises[count], members[count]) = (row, noise, positions);
        count++;
    }
}
