using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics.X86;

namespace Sld.Kernels;

/// <summary>What a generated gather or scatter needs for a few consecutive points, in the order of their cells.</summary>
internal unsafe struct StencilBatch
{
    /// <summary>The most points. Their weights stay in the first-level cache.</summary>
    public const int Capacity = 64;

    /// <summary>How many points ahead a row is requested from memory. <see cref="Rows"/> must be readable that far.</summary>
    public const int Lookahead = 16;

    public const int MaxDimensions = 4;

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

    /// <summary>Laid out as [axis][tap][<see cref="Capacity"/>].</summary>
    public double* Weights;

    /// <summary>The fractions along the last axis, whose weights the single-vector path makes itself.</summary>
    public double* LastFractions;

    /// <summary>Where node zero is, or would be.</summary>
    public double* Grid;

    /// <summary>The rows that a scatter reads or a gather writes.</summary>
    public double* Values;

    /// <summary>Null, or rows that a gather adds, each times <see cref="Shift"/> plus its entry of <see cref="Diagonal"/>.</summary>
    public double* Addend;

    /// <summary>Null, or one number per row.</summary>
    public double* Diagonal;

    public double Shift;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public readonly void Finish<TVector>(TVector sum, nint row, nint at)
        where TVector : unmanaged, ISimd<TVector>
    {
        if (Addend != null)
        {
            sum = TVector.MultiplyAdd(TVector.Broadcast(Diagonal == null ? Shift : Shift + Diagonal[row]), TVector.Load(in *Addend, at), sum);
        }

        sum.Store(ref *Values, at);
    }

    /// <summary>Sorting by cell visits the caller's rows in an order that the hardware cannot predict.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public readonly void PrefetchInput(int* row, nint width) => Prefetch(Values + (row[Lookahead] * width));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public readonly void PrefetchOutput(int* row, nint width)
    {
        PrefetchInput(row, width);
        if (Addend != null)
        {
            Prefetch(Addend + (row[Lookahead] * width));
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Prefetch(double* address)
    {
        if (Sse.IsSupported)
        {
            Sse.Prefetch0(address);
        }
    }
}
