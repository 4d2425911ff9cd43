using Sld.Kernels;

namespace Sld.GaussianProcesses;

/// <summary>A table with one varying input that advances in even steps, gaps aside. Its users forecast, so it is judged by forecasts.</summary>
/// <param name="Input">That input, called time.</param>
/// <param name="Order">The rows, in time's order.</param>
/// <param name="Times">Their times.</param>
/// <param name="Step">The usual distance between two.</param>
internal sealed record Series(int Input, int[] Order, double[] Times, double Step)
{
    private const int FewestRows = 24, Origins = 8, MostTargets = 60, RecentRows = 10_000;

    /// <summary>Months differ by a tenth in length. This share of the steps must be that near the usual one.</summary>
    private const double Unevenness = 0.12, EvenShare = 0.7;

    public double Span => Times[^1] - Times[0];

    public double LongestHorizon => Span / 6;

    public static Series? Detect(PointSet points)
    {
        int[] varying = [.. Enumerable.Range(0, points.Dimensions).Where(input => points.Column(input).ContainsAnyExcept(points[0, input]))];
        if (varying is not [int time] || points.Count < FewestRows)
        {
            return null;
        }

        double[] times = points.Column(time).ToArray();
        int[] order = [.. Enumerable.Range(0, points.Count).OrderBy(row => points[row, time])];
        Array.Sort(times);
        double[] steps = [.. times.Skip(1).Zip(times, static (next, last) => next - last).Order()];
        double usual = steps[steps.Length / 2];
        bool isEven = usual > 0 && steps.Count(step => Math.Abs(step - usual) <= Unevenness * usual) >= EvenShare * steps.Length;
        return isEven ? new(time, order, times, usual) : null;
    }

    /// <summary>Two of the longest season, or a twentieth of the series if that is more or there is none, but never over a sixth.</summary>
    public double Horizon(IEnumerable<double> periods) => Math.Max(Math.Min(periods.Select(static period => 2 * period).Append(Span / 20).Max(), LongestHorizon), Step);

    /// <summary>For each of the last origins: the number of rows before it, and the places in <see cref="Order"/> of a sample of those that follow.</summary>
    public IEnumerable<(int Known, int[] Ahead)> Folds(double horizon)
    {
        // Origins an uneven share of the horizon apart meet a season at different phases.
        double stride = Math.Min(1.13 * horizon, ((Span / 2) - horizon) / (Origins - 1));
        for (int origin = 0; origin < Origins; origin++)
        {
            double end = Times[^1] - (origin * stride);
            int known = CountUntil(end - horizon), count = CountUntil(end) - known;
            if (count > 0 && known > 1)
            {
                yield return (known, Array.ConvertAll(Strata.Sample(count, MostTargets, origin), place => known + place));
            }
        }
    }

    /// <summary>The rows before an origin. Of a long past, a forecast needs only the recent rows and a sample of the rest.</summary>
    public int[] History(int known)
    {
        int old = Math.Max(known - RecentRows, 0);
        return [.. Strata.Sample(old, RecentRows, stream: 0).Select(place => Order[place]), .. Order.AsSpan(old..known)];
    }

    /// <summary>The place of the last known row at the same phase of a period, or of the last known row of all if the period is zero.</summary>
    public int Naive(int known, int place, double period)
    {
        double cycles = period == 0 ? 0 : Math.Ceiling((Times[place] - Times[known - 1] - (Step / 2)) / period);
        return Math.Clamp(CountUntil(Times[place] - (cycles * period) + (Step / 2)) - 1, 0, known - 1);
    }

    private int CountUntil(double time) => Array.BinarySearch(Times, time) is var found && found < 0 ? ~found : found + 1;
}
