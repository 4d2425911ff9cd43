using Sld.Kernels;

namespace Sld.GaussianProcesses;

/// <summary>
/// Small disjoint sets of rows that together show every scale. A random sample of a large table has no close pairs, and a
/// neighbourhood has no distant ones, so half the patches are neighbourhoods and the rest are thinned out, up to the whole range.
/// </summary>
internal static class Patches
{
    /// <summary>Up to here there is one patch. Beyond, the patches shrink so that together they have the entries of its matrix.</summary>
    public const int WholeRows = 512;

    /// <summary>The most rows in all patches together: 16 of 128 each.</summary>
    public const int MostRows = 2048;

    public static Observations[] Of(Observations data, InputColumns columns, int seed)
    {
        int total = Math.Min(data.Count, MostRows), count = (int)Math.Ceiling(Math.Pow((double)total / WholeRows, 2)), rows = total / count;
        if (count < 2)
        {
            return [data];
        }

        var random = new Random(seed);
        int[] unused = [.. Enumerable.Range(0, data.Count)];
        double[] units = Array.ConvertAll(columns.Spreads, static spread => spread.Scale);
        var patches = new Observations[count];
        for (int patch = 0; patch < count; patch++)
        {
            // The shuffle also breaks ties between equal distances evenly.
            random.Shuffle(unused);
            int[] nearest = NeighborSearch.NearestAmong(data.Inputs, units, unused[0], unused, unused.Length);
            double thinning = patch % 2 == 1 ? 1 : Math.Pow((double)unused.Length / rows, 1 - ((double)patch / count));
            random.Shuffle(nearest.AsSpan(0, Math.Min((int)(rows * thinning), nearest.Length)));
            patches[patch] = data.Subset([.. nearest[..rows].Order()]);
            unused = [.. nearest[rows..].Order()];
        }

        return patches;
    }

    public static Observations Join(Observations[] patches) => new(
        new([.. Enumerable.Range(0, patches[0].Inputs.Dimensions).Select(input => patches.SelectMany(patch => patch.Inputs.Column(input).ToArray()).ToArray())]),
        [.. patches.SelectMany(static patch => patch.Targets.ToArray())])
    {
        NoiseVariances = patches.SelectMany(static patch => patch.NoiseVariances.ToArray()).ToArray(),
        Exposures = patches.SelectMany(static patch => patch.Exposures.ToArray()).ToArray(),
    };
}
