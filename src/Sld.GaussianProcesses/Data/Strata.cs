using Sld.Kernels;

namespace Sld.GaussianProcesses;

/// <summary>A stratified sample covers a sorted table evenly, and unlike every k-th row it cannot fall in step with a season.</summary>
internal static class Strata
{
    /// <summary>One row from each of up to <paramref name="most"/> equal runs, in order. The same stream gives the same rows.</summary>
    public static int[] Sample(int rows, int most, int stream)
    {
        int count = Math.Min(rows, most);
        return [.. Enumerable.Range(0, count).Select(k => (int)((k + SplitMix.Uniform((ulong)stream, (ulong)k)) * rows / count)).Distinct()];
    }
}
