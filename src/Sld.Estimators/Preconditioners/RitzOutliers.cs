namespace Sld.Estimators;

/// <summary>The Ritz values that stand apart from the bulk of a spectrum, at either end.</summary>
/// <param name="Below">How many of the smallest do.</param>
/// <param name="Above">How many of the largest do.</param>
/// <param name="Level">The geometric mean of the bulk.</param>
/// <param name="Spread">Σ log²(θ / level) over the outliers, which is half the variance that they give a probe.</param>
/// <param name="BulkSpread">The same over all other eigenvalues.</param>
internal readonly record struct RitzOutliers(int Below, int Above, double Level, double Spread, double BulkSpread)
{
    /// <summary>Ritz values below this share of the largest are lost in its rounding.</summary>
    public const double Resolution = 1e-14;

    /// <summary>The bulk is all but this share of the eigenvalues at each end.</summary>
    private const double TailShare = 0.1;

    /// <summary>An outlier lies this factor beyond the bulk.</summary>
    private const double Gap = 1.5;

    /// <summary>Beside a narrow bulk, such as the λ of a low rank plus λI, it need only lie this many of the bulk's widths beyond, and this factor.</summary>
    private const double GapInWidths = 10, LeastGap = 1.001;

    public int Count => Below + Above;

    public static RitzOutliers Of(BlockKrylovBasis basis, int size)
    {
        ReadOnlySpan<double> values = basis.Values;
        double floor = Resolution * values[^1], share = 0, low = 0, high = 0, logSum = 0, bulkShare = 0;
        for (int k = 0; k < values.Length && share < 1 - TailShare; k++)
        {
            double weight = basis.Weight(k);
            share += weight;
            if (share > TailShare)
            {
                high = Math.Max(values[k], floor);
                low = low == 0 ? high : low;
                logSum += weight * Math.Log(high);
                bulkShare += weight;
            }
        }

        double level = Math.Exp(logSum / bulkShare), spread = 0, bulkSpread = 0;
        double gap = Math.Clamp(Math.Pow(high / low, GapInWidths), LeastGap, Gap);
        int below = 0, above = 0;

        // A value near the floor cannot be trusted, and those above it would then not be the smallest.
        bool resolvesSmallest = values[0] > 100 * floor;
        for (int k = 0; k < values.Length; k++)
        {
            double square = Math.Pow(Math.Log(Math.Max(values[k], floor) / level), 2);
            bool isBelow = resolvesSmallest && values[k] < low / gap, isAbove = values[k] > high * gap;
            below += isBelow ? 1 : 0;
            above += isAbove ? 1 : 0;
            spread += isBelow || isAbove ? square : 0;
            bulkSpread += isBelow || isAbove ? 0 : size * basis.Weight(k) * square;
        }

        return new(below, above, level, spread, bulkSpread);
    }
}
