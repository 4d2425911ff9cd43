namespace Sld.Generators;

/// <summary>
/// Writes a vector exponential within a profile's loop. The runtime's own is a call, which spills every register, and it
/// needs its argument kept above −708. This one is within two units in the last place, and is zero below that.
/// </summary>
/// <remarks>
/// With n the integer nearest x / ln 2, eˣ = 2ⁿ⁻¹ × 2eʳ where |r| ≤ ln 2 / 2, and Taylor's series to r¹³ (r⁷ for floats) gives eʳ (Cody and Waite's reduction).
/// Clamping x makes the exponent field of 2ⁿ⁻¹ all zeros or all ones at the two ends, which are zero and infinity.
/// </remarks>
internal static class ExponentialEmitter
{
    private static readonly Format Doubles = new(Degree: 13, FractionBits: 52, Bias: 1023, 0.693147180369123816490, 1.90821492927058770002e-10, -708.4, 710.4);
    private static readonly Format Floats = new(Degree: 7, FractionBits: 23, Bias: 127, 0.693359375, -2.12194440e-4, -87.4, 89.4);

    /// <summary>Declares its steps through <paramref name="let"/>, which returns each one's name, and returns the code of the result.</summary>
    public static string Spell(VectorTarget target, string x, Func<string, string> let)
    {
        (int degree, int fractionBits, int bias, double logTwoHigh, double logTwoLow, double least, double greatest) = target.IsSingle ? Floats : Doubles;

        // Adding 1.5 × 2^fractionBits rounds to an integer and leaves it in the low bits, here with the exponent's bias less one.
        double rounder = (1.5 * Math.Pow(2, fractionBits)) + bias - 1;
        string Constant(double value) => target.Broadcast(ExpressionWriter.Literal(value));
        string Coefficient(int power) => Constant(2 / Enumerable.Range(1, power).Aggregate(1.0, static (product, factor) => product * factor));

        x = let(target.Bound("Min", Constant(greatest), target.Bound("Max", Constant(least), x)));
        string rounded = let(target.MultiplyAdd(x, Constant(1 / Math.Log(2)), Constant(rounder)));
        string n = let($"{rounded} - {Constant(rounder)}");
        string r = let(target.MultiplyAdd(n, Constant(-logTwoLow), target.MultiplyAdd(n, Constant(-logTwoHigh), x)));
        string square = let($"{r} * {r}");

        // The even and the odd powers are two chains of half the latency.
        string Chain(int power) => power + 2 > degree ? Coefficient(power) : target.MultiplyAdd(Chain(power + 2), square, Coefficient(power));
        string series = let(target.MultiplyAdd(Chain(3), r, Chain(2)));
        string tail = let(target.MultiplyAdd(series, square, $"{r} + {r}"));
        (string integers, string reals) = target.IsSingle ? ("Int32", "Single") : ("Int64", "Double");
        return $"({tail} + {Constant(2)}) * ({rounded}.As{integers}() << {fractionBits}).As{reals}()";
    }

    /// <summary>A type of number. The first part of ln 2 ends in enough zeros to be multiplied by n exactly.</summary>
    private sealed record Format(int Degree, int FractionBits, int Bias, double LogTwoHigh, double LogTwoLow, double Least, double Greatest);
}
