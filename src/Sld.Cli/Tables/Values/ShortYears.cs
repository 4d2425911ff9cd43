namespace Sld.Cli;

/// <summary>The two-digit years of a column, and the hundred years that they lie in. Today's date plays no part, so a file always reads the same.</summary>
internal sealed class ShortYears
{
    /// <summary>POSIX puts 69 to 99 in the 1900s, and the rest in the 2000s.</summary>
    public const int Posix = 1969;

    /// <summary>Years from here to 68 are as likely old records as projections.</summary>
    private const int FirstDoubtful = 40;

    /// <summary>Beyond this span of years, a model's dates no longer say where others near them lie.</summary>
    private const int LongestGuide = 60;

    private readonly bool[] seen = new bool[100];
    private string? doubtfulCell;

    public bool Any => seen.Contains(true);

    public static int Expand(int shortYear, int firstYear) => firstYear + ((shortYear - (firstYear % 100) + 100) % 100);

    /// <summary>The start of the hundred years around some dates, which count days since 1970.</summary>
    public static int? Around(ReadOnlySpan<double> days)
    {
        const double DaysPerYear = 365.2425;
        double first = 1970 + (days.ToArray().Min() / DaysPerYear), last = 1970 + (days.ToArray().Max() / DaysPerYear);
        return last - first <= LongestGuide ? (int)Math.Clamp(((first + last) / 2) - 50, 1, 9900) : null;
    }

    public void Add(int year, Table table, TextColumn column, int row)
    {
        seen[year] = true;
        if (year is >= FirstDoubtful and < Posix % 100)
        {
            doubtfulCell ??= table.Describe(column, row);
        }
    }

    /// <summary>Returns the first of the hundred years, and says which years result.</summary>
    public int Settle(string column, int? usual, Action<string> note)
    {
        int[] years = [.. Enumerable.Range(0, seen.Length).Where(year => seen[year])];
        int firstYear = usual ?? (doubtfulCell is null ? Posix : StartOfRun(years)) ?? throw new InputException(
            $"{doubtfulCell} has a two-digit year, and the other dates do not show its century. Pass the earliest year, as in --first-year 1950.");
        int[] full = Array.ConvertAll(years, year => Expand(year, firstYear));
        string span = full.Length == 1 ? $"{full[0]}" : $"{full.Min()} to {full.Max()}";
        note($"The two-digit years in column {InputException.Quote(column)} were read as {span}. --first-year overrides that.");
        return firstYear;
    }

    /// <summary>
    /// On the circle of a hundred years, a series starts after its one wide gap. If it runs from there into the years that surely belong to the
    /// 1900s, and ends before the doubtful ones come round again, it starts in the 1900s.
    /// </summary>
    private static int? StartOfRun(int[] years)
    {
        (int Gap, int Year)[] gaps = [.. years.Select((year, i) => (Gap: i == 0 ? year + 100 - years[^1] : year - years[i - 1], Year: year)).OrderDescending()];
        int first = 1900 + gaps[0].Year, last = first + 100 - gaps[0].Gap;
        bool oneWideGap = gaps.Length > 1 && gaps[0].Gap > 2 * gaps[1].Gap;
        return oneWideGap && first < Posix && last is >= Posix and < 2000 + FirstDoubtful ? first : null;
    }
}
