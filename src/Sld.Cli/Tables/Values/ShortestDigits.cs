using System.Globalization;

namespace Sld.Cli;

/// <summary>
/// Spells a double as the framework does, with the fewest digits that read back to it, and faster for the sizes that need no exponent.
/// </summary>
/// <remarks>
/// This is the common case of Ryū (Adams 2018). The number and the midpoints to its two neighbours are scaled by 10ᵏ to integers of 18 or 19 digits,
/// and digits are dropped while the midpoints still differ in what is left. For these sizes 5ᵏ fits 64 bits, so the products are exact without a table.
/// </remarks>
internal static class ShortestDigits
{
    public const int Longest = 32;

    private const int FractionBits = 52, ExponentBias = 1023;

    private static readonly ulong[] PowersOfFive = [.. Enumerable.Range(0, 23).Select(static k => (ulong)System.Numerics.BigInteger.Pow(5, k))];

    /// <summary>Returns the number of characters.</summary>
    public static int Write(double value, Span<char> text)
    {
        if (Math.Abs(value) is not (>= 1e-4 and < 1e15) || Find(Math.Abs(value)) is not ( > 0 and var digits, >= 0 and var decimals))
        {
            value.TryFormat(text, out int written, provider: CultureInfo.InvariantCulture);
            return written;
        }

        int start = Longest;
        for (int place = 0; digits > 0 || place <= decimals; place++)
        {
            if (place == decimals && place > 0)
            {
                text[--start] = '.';
            }

            (digits, ulong last) = Math.DivRem(digits, 10);
            text[--start] = (char)('0' + last);
        }

        if (value < 0)
        {
            text[--start] = '-';
        }

        text[start..Longest].CopyTo(text);
        return Longest - start;
    }

    /// <summary>Returns no digits where a tie might have to be broken.</summary>
    private static (ulong Digits, int Decimals) Find(double value)
    {
        ulong bits = BitConverter.DoubleToUInt64Bits(value), fraction = bits & ((1UL << FractionBits) - 1);
        int exponent = (int)(bits >> FractionBits) - ExponentBias;
        int decimals = 17 - (int)Math.Floor(exponent * 0.30102999566398120);

        // In quarters of the last bit. Below a power of two the neighbour is half as far.
        ulong quarters = 4 * (fraction | (1UL << FractionBits));
        int shift = FractionBits + 2 - exponent - decimals;
        if (ulong.TrailingZeroCount(quarters) >= (ulong)shift)
        {
            return default;
        }

        ulong Scaled(ulong count) => (ulong)(Math.BigMul(count, PowersOfFive[decimals]) >> shift);
        (ulong low, ulong digits, ulong high) = (Scaled(quarters - (fraction == 0 ? 1UL : 2)), Scaled(quarters), Scaled(quarters + 2));
        ulong dropped = 0;
        for (; high / 10 > low / 10; decimals--)
        {
            (digits, dropped) = Math.DivRem(digits, 10);
            (low, high) = (low / 10, high / 10);
        }

        return (digits + (digits == low || dropped >= 5 ? 1UL : 0), decimals);
    }
}
