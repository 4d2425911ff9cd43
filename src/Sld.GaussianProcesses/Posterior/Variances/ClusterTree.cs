using System.Numerics.Tensors;
using Sld.Kernels;

namespace Sld.GaussianProcesses;

/// <summary>
/// The training rows as nested clusters, in units of the length scales. A variance depends on where the data are and how
/// precise, not on their values, so a small or distant cluster acts like one row at its centre that has all its precision.
/// </summary>
internal sealed class ClusterTree
{
    private const int LeafSize = 2;

    private readonly PointSet points;
    private readonly double[] precisions;
    private readonly int[] centres;
    private readonly int[] positions;
    private readonly double[] losses;
    private readonly double[] variances;
    private readonly KernelOperator signal;

    public ClusterTree(NoisyOperator covariance, CancellationToken cancellationToken)
    {
        signal = covariance.Signal;
        points = signal.Scale(signal.Points);
        variances = new double[points.Count];
        signal.GetDiagonal(variances);
        Tree = new(points, LeafSize, cancellationToken);
        positions = new int[points.Count];
        foreach ((int position, int row) in Tree.Order.Index())
        {
            positions[row] = position;
        }

        precisions = new double[Tree.Count];
        centres = new int[precisions.Length];
        losses = new double[precisions.Length];
        Summarize(covariance, CentroidTree.Root, new double[points.Dimensions]);
    }

    /// <summary>Each node of this tree is a cluster.</summary>
    public CentroidTree Tree { get; }

    /// <summary>Where a row comes in the tree's order.</summary>
    public int Position(int row) => positions[row];

    /// <summary>The row that stands for a cluster.</summary>
    public int Centre(int node) => centres[node];

    /// <summary>The noise variance of the cluster's weighted mean.</summary>
    public double Noise(int node) => 1 / precisions[node];

    /// <summary>The share of a row's variance that the cluster's centre may fail to explain.</summary>
    public double Loss(int node) => losses[node];

    /// <summary>Writes the squared correlation of each listed pair of rows.</summary>
    public void GetSquaredCorrelations(ReadOnlySpan<int> rows, ReadOnlySpan<int> others, Span<double> squares)
    {
        signal.GetEntries(rows, others, squares);
        for (int k = 0; k < squares.Length; k++)
        {
            squares[k] = squares[k] == 0 ? 0 : squares[k] / variances[rows[k]] * (squares[k] / variances[others[k]]);
        }
    }

    /// <summary>Fills in a subtree, and adds its rows' coordinates, weighted by precision, to <paramref name="parentMoment"/>.</summary>
    private void Summarize(NoisyOperator covariance, int node, Span<double> parentMoment)
    {
        Span<double> moment = stackalloc double[points.Dimensions];
        if (Tree.IsLeaf(node))
        {
            foreach (int row in Tree.Rows(node))
            {
                double precision = 1 / covariance.VarianceAt(row);
                precisions[node] += precision;
                for (int input = 0; input < moment.Length; input++)
                {
                    moment[input] += precision * points[row, input];
                }
            }
        }
        else
        {
            (int lower, int upper) = Tree.Halves(node);
            Summarize(covariance, lower, moment);
            Summarize(covariance, upper, moment);
            precisions[node] = precisions[lower] + precisions[upper];
            losses[node] = Math.Max(losses[lower], losses[upper]);
        }

        for (int input = 0; input < moment.Length; input++)
        {
            parentMoment[input] += moment[input];
            moment[input] /= precisions[node];
        }

        int centre = centres[node] = RowNear(moment, node);
        ReadOnlySpan<int> rows = Tree.Rows(node);
        Span<double> squares = stackalloc double[4];
        GetSquaredCorrelations([centre, centre, centre, centre], [rows[0], rows[rows.Length / 3], rows[^((rows.Length / 3) + 1)], rows[^1]], squares);
        losses[node] = Math.Max(losses[node], 1 - TensorPrimitives.Min<double>(squares));
    }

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
}
