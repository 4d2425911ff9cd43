using Sld.Reproduce.Data;

namespace Sld.Reproduce;

/// <summary>Gives the expected count of each row of some weeks. It looks at their cells and weeks, never at their counts.</summary>
internal delegate double[] Forecast(WeeklyCounts rows);

/// <summary>Rows of <see cref="CrimeData"/> seen as a table: they run cell by cell, each through the same weeks.</summary>
internal sealed class WeeklyCounts(Samples samples)
{
    public const int WeekInput = 2;

    public Samples Samples => samples;

    public double[] WeekNumbers { get; } = [.. samples.Inputs[WeekInput].Distinct()];

    public int Weeks => WeekNumbers.Length;

    /// <summary>The weeks in a range of positions.</summary>
    public WeeklyCounts this[Range weeks]
    {
        get
        {
            var (first, count) = weeks.GetOffsetAndLength(Weeks);
            return new(samples.Where(row => row % Weeks >= first && row % Weeks < first + count));
        }
    }

    /// <summary>Sums one value per row over the cells.</summary>
    public double[] Totals(double[] values) => [.. values.Index().GroupBy(row => row.Index % Weeks, row => row.Item).Select(week => week.Sum())];

    public double Error(double[] expected) => Math.Sqrt(Errors.Of(expected, samples.Targets).MeanSquare);

    /// <summary>The naive forecast: each cell's mean over the last weeks.</summary>
    public Forecast CellMeans(int lastWeeks) => rows => [.. samples.Targets.Chunk(Weeks).SelectMany(cell => Enumerable.Repeat(cell[^lastWeeks..].Average(), rows.Weeks))];
}
