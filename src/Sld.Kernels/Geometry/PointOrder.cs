using System.Numerics.Tensors;

namespace Sld.Kernels;

/// <summary>
/// An order of some points from coarse to fine: the first rows of any number are spread evenly among all. It depends on no kernel
/// and no unit, so the terms of Vecchia's likelihood under different kernels can be compared one by one.
/// </summary>
internal sealed class PointOrder
{
    public PointOrder(PointSet points, ComputeOptions compute)
    {
        Lows = new double[points.Dimensions];
        Extents = new double[points.Dimensions];
        double[][] columns = new double[points.Dimensions][];
        for (int input = 0; input < columns.Length; input++)
        {
            Lows[input] = TensorPrimitives.Min(points.Column(input));
            Extents[input] = Math.Min(TensorPrimitives.Max(points.Column(input)) - Lows[input], double.MaxValue);
            columns[input] = new double[points.Count];
            TensorPrimitives.Divide(points.Column(input), Extents[input] > 0 ? Extents[input] : 1, columns[input]);
        }

        RowOfRank = new NeighborSearch(new(columns), compute).RowOfRank;
        RankOfRow = Permutations.Invert(RowOfRank);
    }

    public int[] RowOfRank { get; }

    public int[] RankOfRow { get; }

    /// <summary>The least value of each input.</summary>
    public double[] Lows { get; }

    /// <summary>The range of each input.</summary>
    public double[] Extents { get; }
}
