using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Sld.Kernels;

namespace Sld.GaussianProcesses;

/// <summary>
/// Nested groups of points, each cut at its mean along its widest side. A <see cref="PointTree"/> cuts at medians, which
/// is right for searches but scatters rows of one day or station over both halves. Groups that are to be merged must be compact instead.
/// </summary>
internal sealed class CentroidTree
{
    public const int Root = 0;

    private readonly PointSet points;
    private readonly List<Node> nodes;
    private readonly List<double> boxes;

    public CentroidTree(PointSet points, int leafSize, CancellationToken cancellationToken)
    {
        this.points = points;
        nodes = new(points.Count + (points.Count / 2));
        boxes = new(checked(nodes.Capacity * 2 * points.Dimensions));
        Order = [.. Enumerable.Range(0, points.Count)];

        // The coordinates move with the order, so that every pass over a group reads adjacent memory.
        double[][] columns = [.. Enumerable.Range(0, points.Dimensions).Select(input => points.Column(input).ToArray())];
        nodes.Add(new(0, points.Count));
        for (int node = Root; node < nodes.Count; node++)
        {
            cancellationToken.ThrowIfCancellationRequested();
            Split(node, columns, leafSize);
        }
    }

    /// <summary>The number of nodes. A node's halves come after it.</summary>
    public int Count => nodes.Count;

    /// <summary>The row of the point at each position.</summary>
    public int[] Order { get; }

    public bool IsLeaf(int node) => nodes[node].Lower == Root;

    public (int Lower, int Upper) Halves(int node) => (nodes[node].Lower, nodes[node].Lower + 1);

    public (int Start, int End) Positions(int node) => (nodes[node].Start, nodes[node].End);

    public ReadOnlySpan<int> Rows(int node) => Order.AsSpan(nodes[node].Start..nodes[node].End);

    /// <summary>The least and the greatest value of each input among a node's points, in pairs.</summary>
    public ReadOnlySpan<double> Box(int node) => CollectionsMarshal.AsSpan(boxes).Slice(node * 2 * points.Dimensions, 2 * points.Dimensions);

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

    /// <summary>The half of a node on whose side of the cut a point lies.</summary>
    public int HalfAt(int node, ReadOnlySpan<double> point) => nodes[node].Lower + (point[nodes[node].Input] > nodes[node].Plane ? 1 : 0);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Split(int node, double[][] columns, int leafSize)
    {
        (int start, int end) = Positions(node);
        (int widest, double width, double cut) = (0, 0, 0);
        for (int input = 0; input < columns.Length; input++)
        {
            (double low, double high, double mean) = Summarize(columns[input].AsSpan(start..end));
            boxes.Add(low);
            boxes.Add(high);
            if (high - low > width)
            {
                // Rounding must not leave a half empty.
                (widest, width, cut) = (input, high - low, mean >= low && mean < high ? mean : low);
            }
        }

        if (end - start > leafSize && width > 0)
        {
            int middle = Separate(columns, widest, cut, start, end);
            nodes[node] = new(start, end) { Lower = nodes.Count, Input = widest, Plane = cut };
            nodes.Add(new(start, middle));
            nodes.Add(new(middle, end));
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static (double Low, double High, double Mean) Summarize(ReadOnlySpan<double> values)
    {
        double first = values[0], low = first, high = first, sum = 0;
        foreach (double value in values)
        {
            (low, high) = (double.MinNative(low, value), double.MaxNative(high, value));
            sum += value - first;
        }

        return (low, high, first + (sum / values.Length));
    }

    /// <summary>Moves the points up to a cut before the others, and returns where the others start.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private int Separate(double[][] columns, int input, double cut, int start, int end)
    {
        double[] keys = columns[input];
        for (int last = end - 1; ; start++, last--)
        {
            while (keys[start] <= cut)
            {
                start++;
            }

            while (keys[last] > cut)
            {
                last--;
            }

            if (start > last)
            {
                return start;
            }

            (Order[start], Order[last]) = (Order[last], Order[start]);
            foreach (double[] column in columns)
            {
                (column[start], column[last]) = (column[last], column[start]);
            }
        }
    }

    /// <summary>A leaf has no <see cref="Lower"/> half, and so no cut.</summary>
    private readonly record struct Node(int Start, int End)
    {
        public int Lower { get; init; }

        public int Input { get; init; }

        public double Plane { get; init; }
    }
}
