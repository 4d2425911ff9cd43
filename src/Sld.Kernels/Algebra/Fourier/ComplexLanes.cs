using System.Runtime.CompilerServices;

namespace Sld.Kernels;

/// <summary>
/// One complex number per lane. The parts sit in separate registers, so that no operation needs a shuffle.
/// It has no constructor: each call would add to the JIT's count of locals, and past its limit a butterfly is no longer inlined.
/// </summary>
internal struct ComplexLanes<TVector>
    where TVector : unmanaged, ISimd<TVector>
{
    public TVector Real;
    public TVector Imaginary;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static ComplexLanes<TVector> operator +(in ComplexLanes<TVector> a, in ComplexLanes<TVector> b) =>
        new() { Real = a.Real + b.Real, Imaginary = a.Imaginary + b.Imaginary };

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static ComplexLanes<TVector> operator -(in ComplexLanes<TVector> a, in ComplexLanes<TVector> b) =>
        new() { Real = a.Real - b.Real, Imaginary = a.Imaginary - b.Imaginary };

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public readonly ComplexLanes<TVector> Times(double scale) =>
        new() { Real = Real * TVector.Broadcast(scale), Imaginary = Imaginary * TVector.Broadcast(scale) };

    /// <summary>This plus scale times another.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public readonly ComplexLanes<TVector> Plus(double scale, in ComplexLanes<TVector> other) =>
        new() { Real = TVector.MultiplyAdd(TVector.Broadcast(scale), other.Real, Real), Imaginary = TVector.MultiplyAdd(TVector.Broadcast(scale), other.Imaginary, Imaginary) };

    /// <summary>This plus i times another.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public readonly ComplexLanes<TVector> PlusI(in ComplexLanes<TVector> other) =>
        new() { Real = Real - other.Imaginary, Imaginary = Imaginary + other.Real };

    /// <summary>This minus i times another.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public readonly ComplexLanes<TVector> MinusI(in ComplexLanes<TVector> other) =>
        new() { Real = Real + other.Imaginary, Imaginary = Imaginary - other.Real };
}
