namespace Sld.Kernels;

/// <summary>
/// A vector of doubles or floats. A loop that is generic over this interface is compiled once for each, with no calls left in it.
/// The generator supplies Simd512, Simd256, Simd128 and the scalar Simd64, and for floats Single256, Single128 and Single32.
/// A loop that serves both precisions also takes the vector's own type of number, as <c>TReal</c>. Doubles are converted where they meet floats.
/// </summary>
[GenerateWidths]
internal interface ISimd<TSelf>
    where TSelf : unmanaged, ISimd<TSelf>
{
    /// <summary>The number of lanes, which always divides <see cref="Block.Width"/>.</summary>
    static abstract int Count { get; }

    static abstract TSelf Zero { get; }

    static abstract TSelf operator +(TSelf a, TSelf b);

    static abstract TSelf operator -(TSelf a, TSelf b);

    static abstract TSelf operator *(TSelf a, TSelf b);

    static abstract TSelf operator /(TSelf a, TSelf b);

    static abstract TSelf operator -(TSelf a);

    static abstract TSelf Broadcast(double x);

    /// <summary>Reads without a bounds check.</summary>
    static abstract TSelf Load(ref readonly double source, nint offset);

    /// <summary>Reads the vector's own type of number, without a bounds check.</summary>
    static abstract TSelf Load<TReal>(ref readonly TReal source, nint offset);

    /// <summary>Reads one number of the vector's own type into every lane.</summary>
    static abstract TSelf Repeat<TReal>(ref readonly TReal source);

    /// <summary>Computes a b + c, fused where the hardware can.</summary>
    static abstract TSelf MultiplyAdd(TSelf a, TSelf b, TSelf c);

    /// <summary>Computes sum += a b. In a loop the JIT keeps the sum in its register, where <see cref="MultiplyAdd"/> may cost a move.</summary>
    static abstract void AddProduct(ref TSelf sum, TSelf a, TSelf b);

    static abstract TSelf SelectIfGreater(TSelf a, TSelf b, TSelf then, TSelf otherwise);

    static abstract bool AnyGreater(TSelf a, TSelf b);

    /// <summary>Takes the bits that are set in the mask from a, and the others from b.</summary>
    static abstract TSelf SelectBits(TSelf mask, TSelf a, TSelf b);

    static abstract double Sum(TSelf a);

    static abstract TSelf Abs(TSelf a);

    static abstract TSelf Sqrt(TSelf a);

    static abstract TSelf Exp(TSelf a);

    static abstract TSelf Log(TSelf a);

    static abstract TSelf Floor(TSelf a);

    /// <summary>The hardware's minimum, which need not propagate NaN.</summary>
    static abstract TSelf Min(TSelf a, TSelf b);

    /// <summary>The hardware's maximum, which need not propagate NaN.</summary>
    static abstract TSelf Max(TSelf a, TSelf b);

    /// <summary>Writes without a bounds check.</summary>
    void Store(ref double destination, nint offset);

    /// <summary>Writes the vector's own type of number, without a bounds check.</summary>
    void Store<TReal>(ref TReal destination, nint offset);

    /// <summary>Writes this + scale × source, computed in doubles and without a bounds check. The destination may be the source.</summary>
    void StoreSum(double scale, ref readonly double source, ref double destination, nint offset);
}

/// <summary>Asks the generator for one implementation of <see cref="ISimd{TSelf}"/> per width.</summary>
[AttributeUsage(AttributeTargets.Interface)]
internal sealed class GenerateWidthsAttribute : Attribute;
