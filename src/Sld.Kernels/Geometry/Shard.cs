namespace Sld.Kernels;

/// <summary>Marks some points as one rank's rows of a larger set. The products and sums of an operator built on them are collective.</summary>
/// <param name="Ranks">The processes that hold the rows.</param>
/// <param name="FirstRow">The index of this rank's first row in the whole set.</param>
/// <param name="TotalCount">The number of rows on all ranks together.</param>
/// <param name="Extent">Two opposite corners of the box around the whole set, on which grids are laid.</param>
internal sealed record Shard(ICollective Ranks, long FirstRow, long TotalCount, PointSet Extent)
{
    /// <summary>The least of the ranks' values.</summary>
    public double Least(double value)
    {
        double[] values = new double[Ranks.Count];
        values[Ranks.Rank] = value;
        Ranks.Sum(values);
        return values.Min();
    }
}
