using System.Runtime.CompilerServices;

namespace Sld.Kernels;

/// <summary>The inputs and outputs of one butterfly, with whatever twiddle factors belong to them.</summary>
internal interface IButterflyLegs<TVector>
    where TVector : unmanaged, ISimd<TVector>
{
    ComplexLanes<TVector> Load(int leg);

    void Store(int leg, ComplexLanes<TVector> value);
}

/// <summary>A short transform y[k] = Σ x[q] exp(2πi qk / r), in registers. It loads every leg before it stores any.</summary>
internal interface IButterfly
{
    static abstract void Run<TVector, TLegs>(TLegs legs)
        where TVector : unmanaged, ISimd<TVector>
        where TLegs : struct, IButterflyLegs<TVector>;
}

internal readonly struct Radix2 : IButterfly
{
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    static void IButterfly.Run<TVector, TLegs>(TLegs legs)
    {
        ComplexLanes<TVector> x0 = legs.Load(0), x1 = legs.Load(1);
        legs.Store(0, x0 + x1);
        legs.Store(1, x0 - x1);
    }
}

internal readonly struct Radix3 : IButterfly
{
    private const double Sin120 = 0.86602540378443864676;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    static void IButterfly.Run<TVector, TLegs>(TLegs legs)
    {
        ComplexLanes<TVector> x0 = legs.Load(0), x1 = legs.Load(1), x2 = legs.Load(2);
        ComplexLanes<TVector> sum = x1 + x2, even = x0.Plus(-0.5, sum), odd = (x1 - x2).Times(Sin120);
        legs.Store(0, x0 + sum);
        legs.Store(1, even.PlusI(odd));
        legs.Store(2, even.MinusI(odd));
    }
}

internal readonly struct Radix4 : IButterfly
{
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    static void IButterfly.Run<TVector, TLegs>(TLegs legs)
    {
        ComplexLanes<TVector> x0 = legs.Load(0), x2 = legs.Load(2), sum02 = x0 + x2, difference02 = x0 - x2;
        ComplexLanes<TVector> x1 = legs.Load(1), x3 = legs.Load(3), sum13 = x1 + x3, difference13 = x1 - x3;
        legs.Store(0, sum02 + sum13);
        legs.Store(2, sum02 - sum13);
        legs.Store(1, difference02.PlusI(difference13));
        legs.Store(3, difference02.MinusI(difference13));
    }
}

internal readonly struct Radix5 : IButterfly
{
    private const double Cos72 = 0.30901699437494742410, Sin72 = 0.95105651629515357212;
    private const double Cos144 = -0.80901699437494742410, Sin144 = 0.58778525229247312917;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    static void IButterfly.Run<TVector, TLegs>(TLegs legs)
    {
        ComplexLanes<TVector> x1 = legs.Load(1), x4 = legs.Load(4), sum14 = x1 + x4, difference14 = x1 - x4;
        ComplexLanes<TVector> x2 = legs.Load(2), x3 = legs.Load(3), sum23 = x2 + x3, difference23 = x2 - x3;
        ComplexLanes<TVector> x0 = legs.Load(0);
        legs.Store(0, x0 + sum14 + sum23);
        ComplexLanes<TVector> even1 = x0.Plus(Cos72, sum14).Plus(Cos144, sum23), odd1 = difference14.Times(Sin72).Plus(Sin144, difference23);
        legs.Store(1, even1.PlusI(odd1));
        legs.Store(4, even1.MinusI(odd1));
        ComplexLanes<TVector> even2 = x0.Plus(Cos144, sum14).Plus(Cos72, sum23), odd2 = difference14.Times(Sin144).Plus(-Sin72, difference23);
        legs.Store(2, even2.PlusI(odd2));
        legs.Store(3, even2.MinusI(odd2));
    }
}

internal readonly struct Radix8 : IButterfly
{
    private const double Sin45 = 0.70710678118654752440;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    static void IButterfly.Run<TVector, TLegs>(TLegs legs)
    {
        ComplexLanes<TVector> x0 = legs.Load(0), x4 = legs.Load(4), sum04 = x0 + x4, difference04 = x0 - x4;
        ComplexLanes<TVector> x2 = legs.Load(2), x6 = legs.Load(6), sum26 = x2 + x6, difference26 = x2 - x6;
        ComplexLanes<TVector> x1 = legs.Load(1), x5 = legs.Load(5), sum15 = x1 + x5, difference15 = x1 - x5;
        ComplexLanes<TVector> x3 = legs.Load(3), x7 = legs.Load(7), sum37 = x3 + x7, difference37 = x3 - x7;

        ComplexLanes<TVector> even0 = sum04 + sum26, odd0 = sum15 + sum37, even2 = sum04 - sum26, odd2 = sum15 - sum37;
        legs.Store(0, even0 + odd0);
        legs.Store(4, even0 - odd0);
        legs.Store(2, even2.PlusI(odd2));
        legs.Store(6, even2.MinusI(odd2));

        // The odd halves turn by 45° and 135°, which are (1 + i) sin 45° and −(1 − i) sin 45°.
        ComplexLanes<TVector> even1 = difference04.PlusI(difference26), odd1 = difference15.PlusI(difference37), turned1 = odd1.PlusI(odd1);
        legs.Store(1, even1.Plus(Sin45, turned1));
        legs.Store(5, even1.Plus(-Sin45, turned1));
        ComplexLanes<TVector> even3 = difference04.MinusI(difference26), odd3 = difference15.MinusI(difference37), turned3 = odd3.MinusI(odd3);
        legs.Store(3, even3.Plus(-Sin45, turned3));
        legs.Store(7, even3.Plus(Sin45, turned3));
    }
}
