using System.Runtime.CompilerServices;

namespace Sld.Kernels;

/// <summary>Random numbers without state, by the mixing function of SplitMix64 (Steele, Lea and Flood 2014).</summary>
internal static class SplitMix
{
    private const ulong GoldenGamma = 0x9E3779B97F4A7C15;

    /// <summary>Draw number <paramref name="counter"/> of a stream.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static ulong Hash(ulong stream, ulong counter) => Mix(Mix(stream + GoldenGamma) + (counter * GoldenGamma));

    /// <summary>The same draw as a number strictly between 0 and 1.</summary>
    public static double Uniform(ulong stream, ulong counter) => ((Hash(stream, counter) >> 12) + 0.5) / (1L << 52);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static ulong Mix(ulong x)
    {
        x = (x ^ (x >> 30)) * 0xBF58476D1CE4E5B9;
        x = (x ^ (x >> 27)) * 0x94D049BB133111EB;
        return x ^ (x >> 31);
    }
}
