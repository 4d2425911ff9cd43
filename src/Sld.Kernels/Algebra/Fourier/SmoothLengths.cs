namespace Sld.Kernels;

/// <summary>The lengths that have a fast transform: those with no prime factor above 5.</summary>
internal static class SmoothLengths
{
    /// <summary>The shortest one that is at least <paramref name="least"/> and a multiple of a smooth number.</summary>
    public static long AtLeast(long least, int multiple = 1)
    {
        long needed = (least + multiple - 1) / multiple, best = long.MaxValue;
        for (long fives = 1; fives < best; fives *= 5)
        {
            for (long odd = fives; odd < best; odd *= 3)
            {
                long length = odd;
                while (length < needed)
                {
                    length *= 2;
                }

                best = Math.Min(best, length);
            }
        }

        return best * multiple;
    }

    /// <summary>The radices of a smooth length, largest first, since the first passes are the ones that miss the cache.</summary>
    public static List<int> Radices(int length)
    {
        List<int> radices = [];
        foreach (int radix in (ReadOnlySpan<int>)[8, 5, 4, 3, 2])
        {
            for (; length > 1 && length % radix == 0; length /= radix)
            {
                radices.Add(radix);
            }
        }

        return length == 1 ? radices : throw new ArgumentException("A transform's length must be a product of 2s, 3s and 5s.", nameof(length));
    }
}
