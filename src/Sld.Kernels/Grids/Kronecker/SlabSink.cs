namespace Sld.Kernels;

/// <summary>What takes a vector or block on a grid a few slabs at a time, while they are in cache.</summary>
internal interface ISlabSink<TReal>
{
    /// <summary>A rough cost of taking all of it.</summary>
    long Cycles { get; }

    /// <summary>Where the whole grid is to be written, or nothing if it need not be kept.</summary>
    Span<TReal> Memory { get; }

    /// <summary>Several threads call this at once, each with its own slabs.</summary>
    void Drain<TVector>(int firstSlab, int endSlab, ReadOnlySpan<TReal> run)
        where TVector : unmanaged, ISimd<TVector>;
}

/// <summary>Keeps the grid, and does no more with it.</summary>
internal readonly ref struct KeptSlabs<TReal>(Span<TReal> grid) : ISlabSink<TReal>
{
    public long Cycles => Memory.Length / 2;

    public Span<TReal> Memory { get; } = grid;

    public void Drain<TVector>(int firstSlab, int endSlab, ReadOnlySpan<TReal> run)
        where TVector : unmanaged, ISimd<TVector>
    {
    }
}
