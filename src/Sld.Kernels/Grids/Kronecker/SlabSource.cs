namespace Sld.Kernels;

/// <summary>A vector or block on a grid that can be made a few slabs at a time. A slab is one position on the outermost axis.</summary>
internal interface ISlabSource
{
    /// <summary>A rough cost of making all of it.</summary>
    long Cycles { get; }

    /// <summary>How many slabs before a run hold points that it must visit too. Short runs repeat that work.</summary>
    int Overlap { get; }

    /// <summary>Several threads call this at once, each for its own slabs.</summary>
    void Fill<TVector, TReal>(int firstSlab, int endSlab, Span<TReal> run)
        where TVector : unmanaged, ISimd<TVector>
        where TReal : unmanaged;
}

/// <summary>A grid that is already in memory.</summary>
internal readonly ref struct StoredSlabs(ReadOnlySpan<double> grid) : ISlabSource
{
    private readonly ReadOnlySpan<double> grid = grid;

    public long Cycles => grid.Length / 2;

    public int Overlap => 0;

    public void Fill<TVector, TReal>(int firstSlab, int endSlab, Span<TReal> run)
        where TVector : unmanaged, ISimd<TVector>
        where TReal : unmanaged => Reals.Copy<TVector, double, TReal>(grid.Slice(run.Length / (endSlab - firstSlab) * firstSlab, run.Length), run);
}
