using System.Runtime.CompilerServices;
using Sld.Kernels;

namespace Sld.GaussianProcesses;

/// <summary>
/// The training rows as nested clusters, in units of the length scales. A variance depends on where the data are and how
/// precise, not on their values, so a small or distant cluster acts like one row at its centre that has all its precision.
/// </summary>
internal sealed class ClusterTree
{
    private const int LeafSize = 2;

    /// <summary>The rows of a cluster that are compared with its centre.</summary>
    private const int Probes = 4;

    /// <summary>Describing a cluster costs about as much as streaming this many doubles.</summary>
    private const int WorkPerCluster = 500;

    private readonly KernelOperator signal;
    private readonly PointSet points;
    private readonly double[] variances;
    private readonly int[] positions;
    private readonly Cluster[] clusters;

    public ClusterTree(NoisyOperator covariance, CancellationToken cancellationToken)
    {
        signal = covariance.Signal;
        points = signal.Scale(signal.Points);
        variances = new double[points.Count];
        signal.GetDiagonal(variances);
        Tree = new(points, LeafSize, cancellationToken);
        positions = new int[points.Count];
        for (int position = 0; position < positions.Length; position++)
        {
            positions[Tree.Order[position]] = position;
        }

        clusters = new Cluster[Tree.Count];
        double[] moments = AddUp(covariance);
        int tasks = ParallelLoops.TaskCount(Tree.Count, WorkPerCluster);
        signal.Compute.For(tasks, new TaskLoop(task =>
        {
            cancellationToken.ThrowIfCancellationRequested();
            Describe(ParallelLoops.Range(Tree.Count, task, tasks), moments);
        }));
        Weigh();
    }

    /// <summary>Each node of this tree is a cluster.</summary>
    public CentroidTree Tree { get; }

    /// <summary>Where a row comes in the tree's order.</summary>
    public int Position(int row) => positions[row];

    /// <summary>The row that stands for a cluster.</summary>
    public int Centre(int node) => clusters[node].Centre;

    /// <summary>The noise variance of the cluster's weighted mean.</summary>
    public double Noise(int node) => 1 / clusters[node].Precision;

    /// <summary>How much a design loses by merging the cluster, apart from how far away it is.</summary>
    public double Importance(int node) => clusters[node].Importance;

    /// <summary>Writes the squared correlation of each listed pair of rows.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void GetSquaredCorrelations(ReadOnlySpan<int> rows, ReadOnlySpan<int> others, Span<double> squares)
    {
        signal.GetEntries(rows, others, squares);
        for (int k = 0; k < squares.Length; k++)
        {
            squares[k] = squares[k] == 0 ? 0 : squares[k] / variances[rows[k]] * (squares[k] / variances[others[k]]);
        }
    }

    /// <summary>Sums each cluster's precision, and returns its rows' coordinates summed with their precisions as weights.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private double[] AddUp(NoisyOperator covariance)
    {
        int dimensions = points.Dimensions;
        double[] moments = new double[(long)Tree.Count * dimensions];
        for (int node = Tree.Count - 1; node >= 0; node--)
        {
            Span<double> moment = moments.AsSpan(node * dimensions, dimensions);
            if (!Tree.IsLeaf(node))
            {
                (int lower, int upper) = Tree.Halves(node);
                clusters[node].Precision = clusters[lower].Precision + clusters[upper].Precision;
                for (int input = 0; input < dimensions; input++)
                {
                    moment[input] = moments[(lower * dimensions) + input] + moments[(upper * dimensions) + input];
                }

                continue;
            }

            foreach (int row in Tree.Rows(node))
            {
                double precision = 1 / covariance.VarianceAt(row);
                clusters[node].Precision += precision;
                for (int input = 0; input < dimensions; input++)
                {
                    moment[input] += precision * points[row, input];
                }
            }
        }

        return moments;
    }

    /// <summary>Finds the centres of some clusters, and what each fails to explain of a few of its rows.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Describe((int Start, int End) nodes, double[] moments)
    {
        int count = nodes.End - nodes.Start;
        int[] centres = new int[count * Probes], probes = new int[centres.Length];
        double[] centroid = new double[points.Dimensions], squares = new double[centres.Length];
        for (int k = 0, node = nodes.Start; k < count; k++, node++)
        {
            for (int input = 0; input < centroid.Length; input++)
            {
                centroid[input] = moments[(node * centroid.Length) + input] / clusters[node].Precision;
            }

            clusters[node].Centre = RowNear(centroid, node);
            ReadOnlySpan<int> rows = Tree.Rows(node);
            for (int probe = 0; probe < Probes; probe++)
            {
                centres[(k * Probes) + probe] = clusters[node].Centre;
                probes[(k * Probes) + probe] = rows[(int)((long)probe * (rows.Length - 1) / (Probes - 1))];
            }
        }

        GetSquaredCorrelations(centres, probes, squares);
        for (int k = 0; k < squares.Length; k++)
        {
            ref double loss = ref clusters[nodes.Start + (k / Probes)].Loss;
            loss = Math.Max(loss, 1 - squares[k]);
        }
    }

    /// <summary>A cluster loses at least what its halves do. The exponents are empirical.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Weigh()
    {
        for (int node = Tree.Count - 1; node >= 0; node--)
        {
            ref Cluster cluster = ref clusters[node];
            if (!Tree.IsLeaf(node))
            {
                (int lower, int upper) = Tree.Halves(node);
                cluster.Loss = Math.Max(cluster.Loss, Math.Max(clusters[lower].Loss, clusters[upper].Loss));
            }

            cluster.Importance = Math.Sqrt(cluster.Loss) * Math.Cbrt(Tree.Rows(node).Length);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private int RowNear(ReadOnlySpan<double> point, int node)
    {
        while (!Tree.IsLeaf(node))
        {
            node = Tree.HalfAt(node, point);
        }

        (int nearest, double least) = (Tree.Rows(node)[0], double.MaxValue);
        foreach (int row in Tree.Rows(node))
        {
            double square = 0;
            for (int input = 0; input < point.Length; input++)
            {
                square += (points[row, input] - point[input]) * (points[row, input] - point[input]);
            }

            (nearest, least) = square < least ? (row, square) : (nearest, least);
        }

        return nearest;
    }

    private struct Cluster
    {
        public int Centre;
        public double Precision;

        /// <summary>The share of a row's variance that the centre may fail to explain.</summary>
        public double Loss;

        public double Importance;
    }
}
