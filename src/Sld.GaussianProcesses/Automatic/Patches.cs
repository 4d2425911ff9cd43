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
    private const int MostRows = 2048;

    public static Observations[] Of(Observations data, InputColumns columns)
    {
        int total = Math.Min(data.Count, MostRows), count = (int)Math.Ceiling(Math.Pow((double)total / WholeRows, 2)), rows = total / count;
        if (count < 2)
        {
            return [data];
        }

        var random = new Random(0);
        int[] unused = [.. Enumerable.Range(0, data.Count)];
        double[] units = Array.ConvertAll(columns.Spreads, static spread => spread.Scale);
        var patches = new Observations[count];
        for (int patch = 0; patch < count; patch++)
        {
            // The shuffle also breaks ties between equal distances evenly.
            random.Shuffle(unused);
            int centre = unused[0];
            int[] nearest = [.. unused.OrderBy(row => SquaredDistance(data.Inputs, units, row, centre))];
            double thinning = patch % 2 == 1 ? 1 : Math.Pow((double)unused.Length / rows, 1 - ((double)patch / count));
            random.Shuffle(nearest.AsSpan(0, Math.Min((int)(rows * thinning), nearest.Length)));
            patches[patch] = data.Subset([.. nearest[..rows].Order()]);
            unused = [.. nearest[rows..].Order()];
        }

        return patches;
    }

    private static double SquaredDistance(PointSet points, double[] units, int row, int other)
    {
        double square = 0;
        for (int input = 0; input < units.Length; input++)
        {
            double gap = (points[row, input] - points[other, input]) / units[input];
            square += gap * gap;
        }

        return square;
    }
}
