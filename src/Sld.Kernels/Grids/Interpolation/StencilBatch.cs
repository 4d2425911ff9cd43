using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics.X86;

namespace Sld.Kernels;

/// <summary>What a generated gather or scatter needs for a few consecutive points, in the order of their cells.</summary>
internal unsafe struct StencilBatch
{
    /// <summary>The most points. Their weights stay in the first-level cache.</summary>
    public const int Capacity = 64;

    /// <summary>How many points ahead a row is requested from memory. <see cref="Rows"/> must be readable that far.</summary>
    public const int Lookahead = Capacity;

    public const int MaxDimensions = 4;

    private const int NodesAhead = 16;

    public int Count;
    public int Dimensions;

    /// <summary>The doubles per row and per node: 1 or <see cref="Block.Width"/>.</summary>
    public int Width;

    /// <summary>The taps of the outermost axis that a scatter may write; the others belong to another task.</summary>
    public int FirstTap, EndTap;

    /// <summary>The doubles between neighbouring nodes, for every axis but the last.</summary>
    public fixed int Strides[MaxDimensions - 1];

    /// <summary>The first node of each point's stencil.</summary>
    public int* Nodes;

    /// <summary>Each point's row in the caller's order.</summary>
    public int* Rows;

    /// <summary>Laid out as [axis][tap][<see cref="Capacity"/>], in the grid's precision.</summary>
    public void* Weights;

    /// <summary>The fractions along the last axis, whose weights the single-vector path makes itself.</summary>
    public double* LastFractions;

    /// <summary>Where node zero is, or would be. A block may be of doubles or of floats.</summary>
    public void* Grid;

    /// <summary>The rows that a scatter reads.</summary>
    public double* Values;

    public GatherOutput Output;

    /// <summary>Sorting by cell visits the caller's rows in an order that the hardware cannot predict.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Prefetch(double* values, int* row, nint width)
    {
        if (Sse.IsSupported)
        {
            Sse.Prefetch0(values + (row[Lookahead] * width));
        }
    }

    /// <summary>Requests a later batch's part of an array that has one entry per point. The hardware loses track of it between batches.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void PrefetchBatch<T>(T* entries)
        where T : unmanaged
    {
        const int LineBytes = 64;
        for (int line = 0; Sse.IsSupported && line < Capacity * sizeof(T); line += LineBytes)
        {
            Sse.Prefetch0((byte*)(entries + (2 * Capacity)) + line);
        }
    }

    /// <summary>Requests two nodes of a block a little further along the last axis. A stencil has too many streams for the hardware.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void PrefetchNodes<TReal>(TReal* node)
        where TReal : unmanaged
    {
        if (Sse.IsSupported)
        {
            Sse.Prefetch0(node + (NodesAhead * Block.Width));
            Sse.Prefetch0(node + ((NodesAhead + 1) * Block.Width));
        }
    }
}

/// <summary>Where a gather writes. It is small, so that a loop can keep a copy in registers.</summary>
/// <param name="values">The rows to write.</param>
/// <param name="addend">Null, or rows to add, each times the shift plus its entry of the diagonal.</param>
/// <param name="diagonal">Null, or one number per row.</param>
/// <param name="shift">The part of the addend's factor that all rows share.</param>
internal readonly unsafe struct GatherOutput(double* values, double* addend, double* diagonal, double shift)
{
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Finish<TVector>(TVector sum, nint row, nint at)
        where TVector : unmanaged, ISimd<TVector>
    {
        if (addend == null)
        {
            sum.Store(ref *values, at);
        }
        else
        {
            sum.StoreSum(diagonal == null ? shift : shift + diagonal[row], in *addend, ref *values, at);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Prefetch(int* row, nint width)
    {
        StencilBatch.Prefetch(values, row, width);
        if (addend != null)
        {
            StencilBatch.Prefetch(addend, row, width);
        }
    }
}
