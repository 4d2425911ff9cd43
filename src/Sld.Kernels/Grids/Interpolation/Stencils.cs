namespace Sld.Kernels;

/// <summary>How a point is interpolated from the nodes around it, along each axis of a grid.</summary>
public enum Interpolation
{
    /// <summary>Cubic convolution with a = −1/2 on four nodes: once differentiable, and exact for quadratics.</summary>
    Cubic,

    /// <summary>Straight lines between two nodes: the cheapest, and exact for linear functions.</summary>
    Linear,

    /// <summary>Quintic Hermite pieces on six nodes: twice differentiable, and exact for quartics.</summary>
    Quintic,
}

/// <summary>The generated code of one stencil. Nothing here checks a bound.</summary>
internal unsafe interface IStencil
{
    /// <summary>The nodes per axis; half lie on each side of the point.</summary>
    static abstract int Taps { get; }

    /// <summary>Writes one vector per tap, for points that have crossed the fractions <paramref name="t"/> of their cells.</summary>
    static abstract void Weights<TVector, TReal>(TVector t, TReal* destination, nint stride)
        where TVector : unmanaged, ISimd<TVector>
        where TReal : unmanaged;

    /// <summary>Writes the derivatives of <see cref="Weights"/>.</summary>
    static abstract void Slopes<TVector, TReal>(TVector t, TReal* destination, nint stride)
        where TVector : unmanaged, ISimd<TVector>
        where TReal : unmanaged;

    /// <summary>Returns Σ left[a] right[b] window[a − b + Taps − 1], where each index names a row of a block.</summary>
    static abstract TVector Couple<TVector>(double* left, double* right, double* window)
        where TVector : unmanaged, ISimd<TVector>;

    /// <summary>Interpolates the grid at each point.</summary>
    static abstract void Gather<TVector, TReal>(in StencilBatch batch)
        where TVector : unmanaged, ISimd<TVector>
        where TReal : unmanaged;

    /// <summary>Adds each point's value to its nodes, in the order of the points.</summary>
    static abstract void Scatter<TVector, TReal>(in StencilBatch batch)
        where TVector : unmanaged, ISimd<TVector>
        where TReal : unmanaged;
}

/// <summary>The weight of one node, as a polynomial in the fraction of its cell that the point has crossed. List the nodes left to right.</summary>
/// <param name="coefficients">By ascending power.</param>
[AttributeUsage(AttributeTargets.Struct, AllowMultiple = true)]
internal sealed class TapAttribute(params double[] coefficients) : Attribute
{
    public IReadOnlyList<double> Coefficients { get; } = coefficients;
}

[Tap(1, -1)]
[Tap(0, 1)]
internal readonly partial struct LinearStencil;

[Tap(0, -0.5, 1, -0.5)]
[Tap(1, 0, -2.5, 1.5)]
[Tap(0, 0.5, 2, -1.5)]
[Tap(0, 0, -0.5, 0.5)]
internal readonly partial struct CubicStencil;

/// <summary>Matches the value and the five-point differences for two derivatives at both ends of the cell.</summary>
[Tap(0, 2 / 24.0, -1 / 24.0, -9 / 24.0, 13 / 24.0, -5 / 24.0)]
[Tap(0, -16 / 24.0, 16 / 24.0, 39 / 24.0, -64 / 24.0, 25 / 24.0)]
[Tap(1, 0, -30 / 24.0, -70 / 24.0, 126 / 24.0, -50 / 24.0)]
[Tap(0, 16 / 24.0, 16 / 24.0, 66 / 24.0, -124 / 24.0, 50 / 24.0)]
[Tap(0, -2 / 24.0, -1 / 24.0, -33 / 24.0, 61 / 24.0, -25 / 24.0)]
[Tap(0, 0, 0, 7 / 24.0, -12 / 24.0, 5 / 24.0)]
internal readonly partial struct QuinticStencil;
