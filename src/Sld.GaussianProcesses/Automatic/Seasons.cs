using System.Numerics;
using Sld.Kernels;

namespace Sld.GaussianProcesses;

/// <summary>A sharp line in the spectrum of the targets along one input.</summary>
/// <param name="Input">The input.</param>
/// <param name="Period">Accurate to a small share of a cycle over the input's whole range.</param>
/// <param name="Share">The line's amplitude over the targets' standard deviation, at most 1.</param>
internal readonly record struct Season(int Input, double Period, double Share)
{
    /// <summary>Whether the period is the calendar's, or a whole number of the table's steps, and so needs no learning.</summary>
    public bool IsExact { get; init; }

    /// <summary>Whether only the calendar suggests it.</summary>
    public bool IsFaint { get; init; }
}

/// <summary>
/// Finds periods to start a periodic kernel from. Its likelihood has an optimum for every number of cycles, so the whole series
/// is transformed at once: averaged segments, which suit a spectral mixture, would blur the period by many cycles.
/// </summary>
internal static class Seasons
{
    public const string PeriodName = "period";

    private const int MostBins = 1 << 18;
    private const int Oversampling = 4;
    private const int LeastCycles = 2;

    /// <summary>A higher multiple is a season of its own, as the day is within the year.</summary>
    private const int MostHarmonics = 30;

    /// <summary>The strongest line of a season is one of its first few multiples.</summary>
    private const int MostLeadingOrder = 4;

    /// <summary>One line alone points to a fundamental only if it is at most this multiple of it, and slips by less than this share of a cycle.</summary>
    private const int MostTellingOrder = 6;
    private const double MostHarmonicSlip = 0.3;

    /// <summary>A fundamental that is not a line itself needs this many lines at its multiples.</summary>
    private const int LeastWitnesses = 3;

    /// <summary>A period is a whole number of steps if that slips by less than this share of a cycle over the whole range, and its neighbours by far more.</summary>
    private const double WholeSlip = 0.1;

    /// <summary>The share of a season that the calendar suggests and the spectrum does not show.</summary>
    private const double FaintShare = 0.1;

    /// <summary>Noise passes this multiple of its median power once in 2²⁰ frequencies.</summary>
    private const double Prominence = 20;

    /// <summary>The background is judged from this many independent frequencies on each side.</summary>
    private const int Surroundings = 32;

    /// <summary>The day, the week and the year.</summary>
    private static readonly double[] CalendarDays = [1, 7, 365.25];

    /// <summary>Days in a week, months in a year, and hours in a day.</summary>
    private static readonly int[] CustomarySteps = [7, 12, 24];

    /// <summary>The strongest lines first, each lowered to its fundamental, and without its harmonics.</summary>
    public static List<Season> Find(Observations data, int input, Spread spread)
    {
        double[] series = Bin(data, input, spread, out double step);
        double[] power = Power(series);
        double binsPerCycle = 2.0 * (power.Length - 1), lowest = LeastCycles * binsPerCycle / series.Length;
        List<Line> lines = [.. Enumerable.Range(0, power.Length - 1).Where(bin => bin >= lowest && IsLine(power, bin))
            .Select(bin => new Line(Summit(power, bin), power[bin])).OrderByDescending(static line => line.Power)];

        // Under the window, a wave of unit amplitude has a transform of a quarter of the length.
        double unit = Spread.Of(data.Targets).Scale * series.Length / 4;
        List<Season> seasons = [];
        while (lines is [Line strongest, ..] && seasons.Count < MostHarmonics)
        {
            double fundamental = Fundamental(strongest, lines, lowest, isFirst: seasons.Count == 0);
            fundamental = seasons is [] ? CustomaryFundamental(fundamental, lines, binsPerCycle, series.Length) : fundamental;
            double steps = binsPerCycle / fundamental, whole = Math.Round(steps);
            bool isWhole = Math.Abs((series.Length / whole) - (series.Length / steps)) < Math.Min(WholeSlip, series.Length / (whole * whole) / 4);
            seasons.Add(new(input, step * (isWhole ? whole : steps), Math.Min(Math.Sqrt(strongest.Power) / unit, 1)) { IsExact = isWhole });
            lines.RemoveAll(line => line == strongest || Harmonic(line.Bin, fundamental) is > 0 and <= MostHarmonics);
        }

        return seasons;
    }

    /// <summary>
    /// For an input that counts days. A line near a period of the calendar, or at one of its harmonics, becomes that period.
    /// The others that the data could show follow.
    /// </summary>
    public static IEnumerable<Season> WithCalendar(List<Season> found, Observations data, int input, Spread spread)
    {
        double span = spread.Max - spread.Min, step = span / data.Inputs.Column(input).ToArray().Distinct().Count();
        double[] possible = Array.FindAll(CalendarDays, period => period >= 3 * step && LeastCycles * period <= span);
        bool IsNear(Season season, double period) => Math.Abs((span / period) - (span / season.Period)) < 0.5;
        bool IsHarmonic(Season season, double period) => IsMultiple(span / season.Period, span / period);
        Season Snapped(Season season)
        {
            IEnumerable<double> matches = possible.Where(period => IsNear(season, period)).Concat(possible.Where(period => IsHarmonic(season, period)));
            return matches.FirstOrDefault() is > 0 and double exact ? season with { Period = exact, IsExact = true } : season;
        }

        IEnumerable<Season> faint = possible.Select(period => new Season(input, period, FaintShare) { IsExact = true, IsFaint = true });
        IEnumerable<Season> seasons = found.Select(Snapped).Concat(faint).DistinctBy(static season => season.Period);
        return seasons.OrderBy(static season => season.Share <= FaintShare && !season.IsExact);
    }

    /// <summary>
    /// The frequency of which a line is a multiple. That is a lower line, if there is one at a small ratio. A later season may have no
    /// line of its own: a week shows as lines all around those of the day. It is then the highest frequency that accounts for the most.
    /// </summary>
    private static double Fundamental(Line strongest, List<Line> lines, double lowest, bool isFirst)
    {
        int Witnesses(int order) => lines.Count(line => Harmonic(line.Bin, strongest.Bin / order) > 0);
        int ofLowerLine = lines.Select(line => (int)Harmonic(strongest.Bin, line.Bin)).Where(static order => order <= MostLeadingOrder).Max();
        int[] orders = [.. Enumerable.Range(1, isFirst ? 1 : MostHarmonics).Where(order => order == 1 || strongest.Bin / order >= 2 * lowest)];
        int most = orders.Max(Witnesses), ofFamily = most < LeastWitnesses ? 1 : orders.First(order => Witnesses(order) >= 0.8 * most);
        return strongest.Bin / Math.Max(ofLowerLine, ofFamily);
    }

    /// <summary>
    /// A ragged pattern may have no line at its own period. Two unrelated harmonics of a customary number of steps give it away,
    /// such as four and five cycles in twelve months. Returns that frequency, or else the given one.
    /// </summary>
    private static double CustomaryFundamental(double bin, List<Line> lines, double binsPerCycle, int length)
    {
        double Cycles(double frequency) => frequency * length / binsPerCycle;
        foreach (int steps in CustomarySteps)
        {
            double cycles = (double)length / steps;
            bool IsWitness(Line line) => IsMultiple(Cycles(line.Bin), cycles) && Harmonic(line.Bin, bin) == 0;
            if (cycles >= LeastCycles && IsMultiple(Cycles(bin), cycles) && lines.Exists(IsWitness))
            {
                return binsPerCycle / steps;
            }
        }

        return bin;
    }

    /// <summary>Whether a frequency is a low multiple of another, more nearly than chance would often make it. Both are in cycles over the whole range.</summary>
    private static bool IsMultiple(double cycles, double fundamental)
    {
        double order = Math.Round(cycles / fundamental);
        double slip = Math.Abs(cycles - (order * fundamental));
        return order is >= 2 and <= MostTellingOrder && slip < Math.Min(MostHarmonicSlip, fundamental / 20);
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

    private readonly record struct Line(double Bin, double Power);
}
