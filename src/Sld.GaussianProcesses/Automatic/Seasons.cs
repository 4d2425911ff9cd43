using System.Numerics;
using Sld.Kernels;

namespace Sld.GaussianProcesses;

/// <summary>A sharp line in the spectrum of the targets along one input.</summary>
/// <param name="Input">The input.</param>
/// <param name="Period">Accurate to a small share of a cycle over the input's whole range.</param>
/// <param name="Share">The line's amplitude over the targets' standard deviation, at most 1.</param>
internal readonly record struct Season(int Input, double Period, double Share);

/// <summary>
/// Finds periods to start a periodic kernel from. Its likelihood has an optimum for every number of cycles, so the whole series
/// is transformed at once: averaged segments, which suit a spectral mixture, would blur the period by many cycles.
/// </summary>
internal static class Seasons
{
    private const int MostBins = 1 << 18;
    private const int Oversampling = 4;
    private const int LeastCycles = 2;

    /// <summary>A higher multiple is a season of its own, as the day is within the year.</summary>
    private const int MostHarmonics = 12;

    /// <summary>Noise passes this multiple of its median power once in 2²⁰ frequencies.</summary>
    private const double Prominence = 20;

    /// <summary>The background is judged from this many independent frequencies on each side.</summary>
    private const int Surroundings = 32;

    /// <summary>The strongest lines first, each lowered to its fundamental, and without its harmonics.</summary>
    public static List<Season> Find(Observations data, int input, Spread spread)
    {
        double[] series = Bin(data, input, spread, out double step);
        double[] power = Power(series);
        double binsPerCycle = 2.0 * (power.Length - 1);
        List<(double Bin, double Power)> lines = [.. Enumerable.Range(0, power.Length - 1)
            .Where(bin => bin * series.Length >= LeastCycles * binsPerCycle && IsLine(power, bin)).Select(bin => (Summit(power, bin), power[bin]))];
        List<(double Bin, double Power)> kept = [];
        foreach ((double bin, double strength) in lines.OrderByDescending(static line => line.Power))
        {
            if (!kept.Exists(known => Harmonic(bin, known.Bin) is > 0 and <= MostHarmonics))
            {
                kept.Add((bin / lines.Select(line => Harmonic(bin, line.Bin)).Where(static order => order <= 3).Max(), strength));
            }
        }

        // Under the window, a wave of unit amplitude has a transform of a quarter of the length.
        double unit = Spread.Of(data.Targets).Scale * series.Length / 4;
        return kept.ConvertAll(line => new Season(input, step * binsPerCycle / line.Bin, Math.Min(Math.Sqrt(line.Power) / unit, 1)));
    }

    /// <summary>Which multiple of the fundamental a frequency is, or 0.</summary>
    private static double Harmonic(double bin, double fundamental)
    {
        double order = Math.Round(bin / fundamental);
        return Math.Abs(bin - (order * fundamental)) <= Math.Min(Oversampling + (order / 2), fundamental / 8) ? order : 0;
    }

    /// <summary>Averages the targets in even bins, about as many as there are distinct values, and removes their straight trend. Empty bins hold zero.</summary>
    private static double[] Bin(Observations data, int input, Spread spread, out double step)
    {
        double[] at = data.Inputs.Column(input).ToArray();
        int distinct = at.Distinct().Count();
        int count = LatticeAxis.Fit(data.Inputs, input, Lattice.DefaultTolerance) is { Count: <= MostBins } nodes && nodes.Count <= 8L * distinct ? nodes.Count : Math.Min(distinct, MostBins);
        step = (spread.Max - spread.Min) / Math.Max(count - 1, 1);
        double[] sums = new double[count], weights = new double[count];
        for (int row = 0; row < at.Length; row++)
        {
            int bin = Math.Min((int)Math.Round((at[row] - spread.Min) / step), count - 1);
            sums[bin] += data.Targets[row];
            weights[bin] += data.Exposures.IsEmpty ? 1 : data.Exposures[row];
        }

        (int Bin, double Mean)[] filled = [.. Enumerable.Range(0, count).Where(bin => weights[bin] > 0).Select(bin => (bin, sums[bin] / weights[bin]))];
        double centre = filled.Average(static point => point.Bin), level = filled.Average(static point => point.Mean);
        double slope = filled.Sum(point => (point.Bin - centre) * (point.Mean - level)) / Math.Max(filled.Sum(point => (point.Bin - centre) * (point.Bin - centre)), 1);
        return [.. sums.Select((sum, bin) => weights[bin] > 0 ? (sum / weights[bin]) - level - (slope * (bin - centre)) : 0)];
    }

    /// <summary>The periodogram under a Hann window, from frequency zero to half a cycle per bin.</summary>
    private static double[] Power(double[] series)
    {
        var padded = new Complex[BitOperations.RoundUpToPowerOf2((uint)(Oversampling * series.Length))];
        for (int bin = 0; bin < series.Length; bin++)
        {
            padded[bin] = series[bin] * Math.Pow(double.SinPi((bin + 0.5) / series.Length), 2);
        }

        return [.. Dft.Forward(padded).Take((padded.Length / 2) + 1).Select(static term => (term * Complex.Conjugate(term)).Real)];
    }

    /// <summary>Whether a bin is the highest of its lobe, and stands far above the median on its two sides.</summary>
    private static bool IsLine(double[] power, int bin)
    {
        int lobe = Math.Min(4 * Oversampling, bin / 2), reach = Surroundings * Oversampling;
        foreach (double other in power.AsSpan((bin - lobe)..Math.Min(bin + lobe + 1, power.Length)))
        {
            if (other > power[bin])
            {
                return false;
            }
        }

        double[] around = power[Math.Max(bin - reach, 0)..Math.Min(bin + reach, power.Length)];
        Array.Sort(around);
        return power[bin] > Prominence * around[around.Length / 2];
    }

    /// <summary>The top of the parabola through a peak and its neighbours.</summary>
    private static double Summit(double[] power, int bin) =>
        bin + ((power[bin + 1] - power[bin - 1]) / (2 * Math.Max((2 * power[bin]) - power[bin - 1] - power[bin + 1], double.Epsilon)));
}
