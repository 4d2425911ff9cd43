namespace Sld.Kernels;

/// <summary>Ranks that can divide the work on a shared grid, which each would otherwise repeat.</summary>
internal interface IGridDivider : ICollective
{
    /// <summary>Given where this rank's points lie on the grid. It is null for a grid too small to divide.</summary>
    IDividedGrid? Divide(SortedPoints points, ComputeOptions compute);
}

/// <summary>A Kronecker product that several ranks apply together, to the sum of their sources.</summary>
internal interface IDividedGrid
{
    /// <summary>Whether dividing is faster than repeating. All ranks get the same answer.</summary>
    bool Pays(int width);

    /// <summary>Returns a grid that holds the product wherever this rank's points read it.</summary>
    ReadOnlySpan<double> Multiply<TSource>(AxisMatrix[] factors, TSource source, int width)
        where TSource : struct, ISlabSource, allows ref struct;
}
