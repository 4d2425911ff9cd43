namespace Sld.Kernels;

/// <summary>Processes of which one may fail alone. A line search survives a failure, but only if they all take the shorter step.</summary>
internal interface ISharedFailure
{
    /// <summary>Every process calls this, with its own failure or null. If any has one, all throw the first.</summary>
    void ThrowIfAnyFailed(NumericalException? own);
}

/// <summary>The processes that share out the rows of one problem. Its methods are collective, and give all of them the same bits.</summary>
internal interface IShards : ISharedFailure
{
    /// <inheritdoc cref="IShardedOperator.FirstRow"/>
    long FirstRow { get; }

    /// <inheritdoc cref="IShardedOperator.TotalSize"/>
    long TotalSize { get; }

    /// <inheritdoc cref="IShardedOperator.SumAcrossShards"/>
    void Sum(Span<double> values);

    /// <summary>The least of the processes' values.</summary>
    double Least(double value);
}

/// <summary>A shared grid whose work can be divided among the processes, where each would otherwise repeat it.</summary>
internal interface IDivisibleGrid
{
    /// <summary>The grid's axes, and where this process's points are on it.</summary>
    SortedPoints Layout { get; }

    IDividedGrid? Divided { get; set; }
}

/// <summary>A Kronecker product that several processes apply together, to the sum of their sources.</summary>
internal interface IDividedGrid
{
    /// <summary>Whether dividing is faster than repeating. All processes get the same answer.</summary>
    bool Pays(int width);

    /// <summary>Returns a grid that holds the product wherever this process's points read it.</summary>
    ReadOnlySpan<double> Multiply<TSource>(AxisMatrix[] factors, TSource source, int width)
        where TSource : struct, ISlabSource, allows ref struct;
}
