namespace Sld.Generators;

/// <summary>
/// Writes a vector exponential that is inlined into a profile's loop. The runtime's own is a call, which spills every register, and it
/// goes lane by lane below −708, where distant pairs of points lie. This one is within two units in the last place, and is zero there.
/// </summary>
/// <remarks>
/// With n the integer nearest x / ln 2, eˣ = 2ⁿ⁻¹ × 2eʳ where |r| ≤ ln 2 / 2, and Taylor's series to r¹³ gives eʳ (Cody and Waite's reduction).
/// Clamping x makes the exponent field of 2ⁿ⁻¹ all zeros or all ones at the two ends, which are zero and infinity.
/// </remarks>
internal static class ExponentialEmitter
{
    private const int Degree = 13;

    /// <summary>Adding 1.5 × 2⁵² rounds to an integer and leaves it in the low bits. The 1022 is the exponent's bias, less one.</summary>
    private const double Rounder = 6755399441055744.0 + 1022;

    /// <summary>The first part of ln 2 ends in enough zeros to be multiplied by n exactly.</summary>
    private const double LogTwoHigh = 0.693147180369123816490, LogTwoLow = 1.90821492927058770002e-10;

    private const double Least = -708.4, Greatest = 710.4;

    public static string NameAt(VectorTarget target) => target.IsScalar ? "double.Exp" : $"Exp{target.Name}";

    public static void Emit(SourceWriter source, VectorTarget target)
    {
        string Constant(double value) => target.Broadcast(ExpressionWriter.Literal(value));
        string Coefficient(int power) => Constant(2 / Enumerable.Range(1, power).Aggregate(1.0, static (product, factor) => product * factor));

        // The even and the odd powers are two chains of half the latency.
        string Chain(int power) => power + 2 > Degree ? Coefficient(power) : target.MultiplyAdd(Chain(power + 2), "square", Coefficient(power));

        string vector = target.Functions;
        source.Line("\n[MethodImpl(MethodImplOptions.AggressiveInlining)]");
        using IDisposable method = source.Block($"private static {target.Type} {NameAt(target)}({target.Type} x)");
        source.Line($"""
            x = {vector}.ConditionalSelect({vector}.LessThan(x, {Constant(Least)}), {Constant(Least)}, x);
            x = {vector}.ConditionalSelect({vector}.GreaterThan(x, {Constant(Greatest)}), {Constant(Greatest)}, x);
            {target.Type} rounded = {target.MultiplyAdd("x", Constant(1 / Math.Log(2)), Constant(Rounder))}, n = rounded - {Constant(Rounder)};
            {target.Type} r = {target.MultiplyAdd("n", Constant(-LogTwoLow), target.MultiplyAdd("n", Constant(-LogTwoHigh), "x"))}, square = r * r;
            {target.Type} even = {Chain(2)};
            {target.Type} odd = {Chain(3)};
            {target.Type} tail = {target.MultiplyAdd(target.MultiplyAdd("odd", "r", "even"), "square", "r + r")};
            return (tail + {Constant(2)}) * (rounded.AsInt64() << 52).AsDouble();
            """);
    }
}
