using System.Runtime.CompilerServices;

namespace Sld.Kernels;

/// <summary>One complex number per lane. The parts sit in separate registers, so that no operation needs a shuffle.</summary>
[method: MethodImpl(MethodImplOptions.AggressiveInlining)]
internal readonly struct ComplexLanes<TVector>(TVector real, TVector imaginary)
    where TVector : unmanaged, ISimd<TVector>
{
    public readonly TVector Real = real;
    public readonly TVector Imaginary = imaginary;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static ComplexLanes<TVector> operator +(in ComplexLanes<TVector> a, in ComplexLanes<TVector> b) => new(a.Real + b.Real, a.Imaginary + b.Imaginary);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static ComplexLanes<TVector> operator -(in ComplexLanes<TVector> a, in ComplexLanes<TVector> b) => new(a.Real - b.Real, a.Imaginary - b.Imaginary);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public ComplexLanes<TVector> Times(TVector real, TVector imaginary) =>
        new(TVector.MultiplyAdd(-Imaginary, imaginary, Real * real), TVector.MultiplyAdd(Real, imaginary, Imaginary * real));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public ComplexLanes<TVector> Times(double scale) => new(Real * TVector.Broadcast(scale), Imaginary * TVector.Broadcast(scale));

    /// <summary>This plus scale times another.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public ComplexLanes<TVector> Plus(double scale, in ComplexLanes<TVector> other) =>
        new(TVector.MultiplyAdd(TVector.Broadcast(scale), other.Real, Real), TVector.MultiplyAdd(TVector.Broadcast(scale), other.Imaginary, Imaginary));

    /// <summary>This plus i times another.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public ComplexLanes<TVector> PlusI(in ComplexLanes<TVector> other) => new(Real - other.Imaginary, Imaginary + other.Real);

    /// <summary>This minus i times another.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public ComplexLanes<TVector> MinusI(in ComplexLanes<TVector> other) => new(Real + other.Imaginary, Imaginary - other.Real);
}
