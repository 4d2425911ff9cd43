using System.Numerics.Tensors;
using Sld.Estimators;
using Sld.Kernels;

namespace Sld.GaussianProcesses;

/// <summary>
/// The training rows as nested clusters, in units of the length scales. A variance depends on where the data are and how
/// precise, not on their values, so a small or distant cluster acts like one row at its centre that has all its precision.
/// </summary>
internal sealed class ClusterTree
{
    private const int LeafSize = 4;

    private readonly PointSet points;
    private readonly PointTree tree;
    private readonly double[] precisions;
    private readonly int[] centres;
    private readonly double[] losses;
    private readonly double[] variances;
    private readonly KernelOperator signal;

    public ClusterTree(NoisyOperator covariance)
    {
        signal = covariance.Signal;
        points = signal.Scale(signal.Points);
        variances = new double[points.Count];
        signal.GetDiagonal(variances);
        tree = new(points, covariance.Compute, LeafSize);
        precisions = new double[2 * tree.FirstLeaf];
        centres = new int[precisions.Length];
        losses = new double[precisions.Length];
        Summarize(covariance, 1, new double[points.Dimensions]);
    }

    /// <summary>The depth of the leaves. The root, node 1, has depth 0, and node i has the children 2i and 2i + 1.</summary>
    public int Depth => tree.Depth;

    public bool IsLeaf(int node) => node >= tree.FirstLeaf;

    public ReadOnlySpan<int> Rows(int node)
    {
        (int start, int end) = tree.Positions(node);
        return tree.Order.AsSpan(start..end);
    }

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

    /// <summary>The least and the greatest value of each input in a cluster, in pairs.</summary>
    public ReadOnlySpan<double> Box(int node) => tree.Box(node);

    public double Diameter(int node)
    {
        ReadOnlySpan<double> box = Box(node);
        double square = 0;
        for (int side = 0; side < box.Length; side += 2)
        {
            square += (box[side + 1] - box[side]) * (box[side + 1] - box[side]);
        }

        return Math.Sqrt(square);
    }

    /// <summary>The cluster of some depth whose cell holds a point. The cells of one depth fill space.</summary>
    public int Locate(PointSet scaled, int row, int depth)
    {
        int node = 1;
        while (node < 1 << depth)
        {
            (int input, double plane) = Cut(node);
            node = (2 * node) + (scaled[row, input] > plane ? 1 : 0);
        }

        return node;
    }

    /// <summary>Writes the part of a cluster's cell that lies within the range of the data, as a box.</summary>
    public void GetCell(int node, Span<double> cell)
    {
        if (node == 1)
        {
            Box(1).CopyTo(cell);
            return;
        }

        GetCell(node / 2, cell);
        (int input, double plane) = Cut(node / 2);
        cell[(2 * input) + 1 - (node % 2)] = plane;
    }

    /// <summary>The plane midway between a cluster's halves, across its widest side.</summary>
    private (int Input, double Plane) Cut(int node)
    {
        ReadOnlySpan<double> box = Box(node);
        int widest = 0;
        for (int side = 2; side < box.Length; side += 2)
        {
            widest = box[side + 1] - box[side] > box[widest + 1] - box[widest] ? side : widest;
        }

        return (widest / 2, (Box(2 * node)[widest + 1] + Box((2 * node) + 1)[widest]) / 2);
    }

    /// <summary>Fills in a subtree, and adds its rows' coordinates, weighted by precision, to <paramref name="parentMoment"/>.</summary>
    private void Summarize(NoisyOperator covariance, int node, Span<double> parentMoment)
    {
        Span<double> moment = stackalloc double[points.Dimensions];
        if (IsLeaf(node))
        {
            foreach (int row in Rows(node))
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
            Summarize(covariance, 2 * node, moment);
            Summarize(covariance, (2 * node) + 1, moment);
            precisions[node] = precisions[2 * node] + precisions[(2 * node) + 1];
            losses[node] = Math.Max(losses[2 * node], losses[(2 * node) + 1]);
        }

        for (int input = 0; input < moment.Length; input++)
        {
            parentMoment[input] += moment[input];
            moment[input] /= precisions[node];
        }

        int centre = centres[node] = RowNear(moment, node);
        ReadOnlySpan<int> rows = Rows(node);
        Span<double> squares = stackalloc double[4];
        GetSquaredCorrelations([centre, centre, centre, centre], [rows[0], rows[rows.Length / 3], rows[^((rows.Length / 3) + 1)], rows[^1]], squares);
        losses[node] = Math.Max(losses[node], 1 - TensorPrimitives.Min<double>(squares));
    }

    private int RowNear(ReadOnlySpan<double> point, int node)
    {
        while (!IsLeaf(node))
        {
            (int input, double plane) = Cut(node);
            node = (2 * node) + (point[input] > plane ? 1 : 0);
        }

        (int nearest, double least) = (Rows(node)[0], double.MaxValue);
        foreach (int row in Rows(node))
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
