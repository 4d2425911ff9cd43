namespace Sld.Kernels;

/// <summary>Processes, called ranks, that work on one problem. All of them make the same calls in the same order.</summary>
internal interface ICollective
{
    /// <summary>This process's place, from 0.</summary>
    int Rank { get; }

    int Count { get; }

    /// <summary>Replaces each value by its sum over the ranks, with the same bits on all of them.</summary>
    void Sum(Span<double> values);

    /// <summary>Sums a long array faster. Its last bits may differ between ranks, so no decision may hang on them.</summary>
    void SumGrid(Span<double> grid);

    /// <summary>If any rank has a failure, all throw the first. A line search survives one only if they all take the shorter step.</summary>
    void ThrowIfAnyFailed(NumericalException? own);
}
