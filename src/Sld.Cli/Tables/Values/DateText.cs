using System.Globalization;
using System.Text.RegularExpressions;

namespace Sld.Cli;

/// <summary>Reads dates and times. A time with no zone counts as UTC, so that results never depend on the machine's zone.</summary>
internal static partial class DateText
{
    private const int Longest = 64;

    private const string Clock = @"(?<hour>[0-9]{1,6}):(?<minute>[0-5][0-9])(:(?<second>[0-6][0-9]([.,][0-9]+)?))? ?(?<half>[AP]M)?";
    private const string Zone = @" ?(Z|UTC|GMT)?((?<sign>[-+])(?<zoneHour>[01][0-9]):?(?<zoneMinute>[0-5][0-9])?)?";
    private const string Part = "([0-9]{1,4}|[A-Z]{3,9})";
    private const string Calendar = $@"((?<a>[0-9]{{4}})(?<b>[0-9]{{2}})(?<c>[0-9]{{2}})|(?<a>{Part})(?<mark>[-/., ]{{1,2}})(?<b>{Part})([-/., ]{{1,2}}(?<c>{Part}))?)";

    /// <summary>Returns the days since 1970-01-01, or null. The order matters only where the text leaves it open.</summary>
    public static double? ParseDate(ReadOnlySpan<char> text, DateOrder order) => ParseDate(text, order, ShortYears.Posix, out _);

    /// <summary>A year of two digits is put into the hundred years from <paramref name="firstYear"/>, and comes back as <paramref name="shortYear"/>.</summary>
    public static double? ParseDate(ReadOnlySpan<char> text, DateOrder order, int firstYear, out int? shortYear)
    {
        shortYear = null;
        text = text.Trim();
        if (text.Length > Longest || (ScanDigits(text) ?? MatchAny(text)) is not { Hours: <= 24 } date)
        {
            return null;
        }

        (Field a, Field b, Field c) = (date.A, date.B, date.C);
        (Field year, Field month, Field day) = date switch
        {
            { C.Length: 0, Mark: '.' or ',' } => default,
            { C.Length: 0 } => a.IsYear ? (a, b, new(1, 1)) : b.IsYear ? (b, a, new(1, 1)) : default((Field, Field, Field)),
            { A.IsYear: true } => (a, b, c),
            { A.IsName: true } => (c, a, b),
            { B.IsName: true } => (c, b, a),

            // Nobody writes the month first with points.
            { Mark: '.' } when order == DateOrder.Mdy => default,
            _ => order switch { DateOrder.Dmy => (c, b, a), DateOrder.Mdy => (c, a, b), _ => (a, b, c) },
        };

        int y = year.Length == 2 ? ShortYears.Expand(year.Value, firstYear) : year.Value;
        if (year.IsName || year.Length is not (2 or 4) || y < 1 || month.Value is < 1 or > 12 || (month.Length > 2 && !month.IsName)
            || day.IsName || day.Length > 2 || day.Value < 1 || day.Value > DateTime.DaysInMonth(y, month.Value))
        {
            return null;
        }

        shortYear = year.Length == 2 ? year.Value : null;
        return (new DateTime(y, month.Value, day.Value) - DateTime.UnixEpoch).Days + ((date.Hours - date.Offset) / 24);
    }

    public static bool StartsWithYear(ReadOnlySpan<char> text) => Digits(ref text).IsYear;

    /// <summary>Returns a time of day or a duration in hours, or null.</summary>
    public static double? ParseTime(ReadOnlySpan<char> text) =>
        text.Length <= Longest && Time().Match(text.Trim().ToString()) is { Success: true } match ? Hours(match) : null;

    private static double? Hours(Match match)
    {
        double hour = Amount(match, "hour");
        if (match.Groups["half"].Value is [var half, _])
        {
            if (hour > 12)
            {
                return null;
            }

            hour = (hour % 12) + (half is 'P' or 'p' ? 12 : 0);
        }

        return hour + (Amount(match, "minute") / 60) + (Amount(match, "second") / 3600);
    }

    private static double Amount(Match match, string name) =>
        match.Groups[name] is { Success: true } group ? double.Parse(group.Value.Replace(',', '.'), CultureInfo.InvariantCulture) : 0;

    /// <summary>The usual forms, such as 2020-03-14T18:00:00Z and 3/14/20 6:00, twenty times faster than the pattern that knows them all.</summary>
    private static Written? ScanDigits(ReadOnlySpan<char> text)
    {
        Field a = Digits(ref text);
        char mark = text.IsEmpty ? ' ' : text[0];
        if (a.Length == 0 || mark is not ('-' or '/' or '.') || After(mark, ref text) is not { Length: > 0 } b || After(mark, ref text) is not { Length: > 0 } c)
        {
            return null;
        }

        if (text.IsEmpty)
        {
            return new(a, b, c, mark, 0, 0);
        }

        if (text[0] is not ('T' or ' ') || After(text[0], ref text) is not { Length: > 0 } hour || After(':', ref text) is not { Length: 2, Value: < 60 } minute)
        {
            return null;
        }

        Field second = text is [':', ..] ? After(':', ref text) : new(0, 2);
        return second is { Length: 2, Value: < 60 } && text is "" or "Z" ? new(a, b, c, mark, hour.Value + (minute.Value / 60.0) + (second.Value / 3600.0), 0) : null;
    }

    private static Field After(char mark, ref ReadOnlySpan<char> text)
    {
        if (!text.StartsWith(mark))
        {
            return default;
        }

        text = text[1..];
        return Digits(ref text);
    }

    /// <summary>Takes up to four digits off the text.</summary>
    private static Field Digits(ref ReadOnlySpan<char> text)
    {
        int value = 0, length = 0;
        for (; length < Math.Min(text.Length, 4) && char.IsAsciiDigit(text[length]); length++)
        {
            value = (10 * value) + text[length] - '0';
        }

        text = text[length..];
        return new(value, length);
    }

    private static Written? MatchAny(ReadOnlySpan<char> text)
    {
        if (Date().Match(text.ToString()) is not { Success: true } match || (match.Groups["hour"].Success ? Hours(match) : 0) is not { } hours)
        {
            return null;
        }

        double offset = (match.Groups["sign"].Value == "-" ? -1 : 1) * (Amount(match, "zoneHour") + (Amount(match, "zoneMinute") / 60));
        char mark = match.Groups["mark"].Value switch { [var only] => only, ['.', _] when match.Groups["c"].Success => '.', _ => ' ' };
        return new(FieldOf(match.Groups["a"].Value), FieldOf(match.Groups["b"].Value), FieldOf(match.Groups["c"].Value), mark, hours, offset);
    }

    private static Field FieldOf(string part)
    {
        if (part is not [>= 'A', ..])
        {
            return new(part.Length == 0 ? 0 : int.Parse(part, CultureInfo.InvariantCulture), part.Length);
        }

        int month = 1 + Array.FindIndex(DateTimeFormatInfo.InvariantInfo.MonthNames, name => name.StartsWith(part, StringComparison.OrdinalIgnoreCase));
        return new(month, part.Length, IsName: true);
    }

    [GeneratedRegex($"^{Calendar}((T|,? +){Clock}{Zone})?$", RegexOptions.IgnoreCase | RegexOptions.CultureInvariant | RegexOptions.ExplicitCapture)]
    private static partial Regex Date();

    [GeneratedRegex($"^{Clock}$", RegexOptions.IgnoreCase | RegexOptions.CultureInvariant | RegexOptions.ExplicitCapture)]
    private static partial Regex Time();

    /// <summary>A day, a month or a year: digits, or the name of a month.</summary>
    private readonly record struct Field(int Value, int Length, bool IsName = false)
    {
        public bool IsYear => Length == 4 && !IsName;
    }

    /// <summary>A date's fields in the order of the text, the mark between them, and its time and zone in hours.</summary>
    private readonly record struct Written(Field A, Field B, Field C, char Mark, double Hours, double Offset);
}
