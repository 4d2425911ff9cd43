using System.Numerics.Tensors;
using Sld.Kernels;

namespace Sld.GaussianProcesses;

/// <summary>Space cut into tiles at every depth, by the training rows alone. Tiles are longest along the inputs where data reach farthest.</summary>
internal sealed class TileMap
{
    /// <summary>No tile needs fewer rows than this.</summary>
    private const int LeafSize = 16;

    private readonly KernelOperator signal;

    public TileMap(KernelOperator signal, double[] reaches)
    {
        (this.signal, Reaches) = (signal, reaches);
        Tree = new(Scale(signal, signal.Points, reaches), signal.Compute, LeafSize);
    }

    /// <summary>For each input, how many length scales count as a distance of 1.</summary>
    public double[] Reaches { get; }

    /// <summary>Each node is a tile.</summary>
    public PointTree Tree { get; }

    /// <summary>Divides each input by its length scale and by its reach.</summary>
    public static PointSet Scale(KernelOperator signal, PointSet points, double[] reaches)
    {
        PointSet scaled = signal.Scale(points);
        double[][] columns = new double[reaches.Length][];
        for (int input = 0; input < columns.Length; input++)
        {
            columns[input] = new double[points.Count];
            TensorPrimitives.Divide(scaled.Column(input), reaches[input], columns[input]);
        }

        return new(columns);
    }

    /// <summary>The tile of each listed point.</summary>
    public int[] Locate(PointSet points, int[] listed, int depth)
    {
        PointSet scaled = Scale(signal, points, Reaches);
        return Array.ConvertAll(listed, point => Tree.Locate(scaled, point, depth));
    }
}
