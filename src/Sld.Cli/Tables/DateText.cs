using System.Globalization;
using System.Text.RegularExpressions;

namespace Sld.Cli;

/// <summary>Reads dates and times. A time with no zone counts as UTC, so that results never depend on the machine's zone.</summary>
internal static partial class DateText
{
    private const int Longest = 64;

    /// <summary>Two-digit years from here on are in the 1900s, as in POSIX.</summary>
    private const int Pivot = 69;

    private const string Clock = @"(?<hour>[0-9]{1,6}):(?<minute>[0-5][0-9])(:(?<second>[0-6][0-9]([.,][0-9]+)?))? ?(?<half>[AP]M)?";
    private const string Zone = @" ?(Z|UTC|GMT)?((?<sign>[-+])(?<zoneHour>[01][0-9]):?(?<zoneMinute>[0-5][0-9])?)?";
    private const string Part = "([0-9]{1,4}|[A-Z]{3,9})";
    private const string Calendar = $@"((?<a>[0-9]{{4}})(?<b>[0-9]{{2}})(?<c>[0-9]{{2}})|(?<a>{Part})(?<mark>[-/., ]{{1,2}})(?<b>{Part})([-/., ]{{1,2}}(?<c>{Part}))?)";

    /// <summary>Returns the days since 1970-01-01, or null. The order matters only where the text leaves it open.</summary>
    public static double? ParseDate(ReadOnlySpan<char> text, DateOrder order)
    {
        if (text.Length > Longest || Date().Match(text.Trim().ToString()) is not { Success: true } match)
        {
            return null;
        }

        (string a, string b, string c) = (match.Groups["a"].Value, match.Groups["b"].Value, match.Groups["c"].Value);
        (string year, string month, string day) = (a, b, c) switch
        {
            _ when c.Length == 0 && match.Groups["mark"].Value is "." or "," => ("", "", ""),
            _ when c.Length == 0 => IsYear(a) ? (a, b, "1") : IsYear(b) ? (b, a, "1") : ("", "", ""),
            _ when IsYear(a) => (a, b, c),
            _ when char.IsLetter(a[0]) => (c, a, b),
            _ when char.IsLetter(b[0]) => (c, b, a),

            // Nobody writes the month first with points.
            _ when match.Groups["mark"].Value[0] == '.' && order == DateOrder.Mdy => ("", "", ""),
            _ => order switch { DateOrder.Dmy => (c, b, a), DateOrder.Mdy => (c, a, b), _ => (a, b, c) },
        };

        int y = Whole(year), m = Month(month), d = Whole(day);
        y += year.Length == 2 && y >= 0 ? (y < Pivot ? 2000 : 1900) : 0;
        double? hours = match.Groups["hour"].Success ? Hours(match) : 0;
        if (year.Length is not (2 or 4) || y < 1 || m is < 1 or > 12 || day.Length > 2 || d < 1 || d > DateTime.DaysInMonth(y, m) || hours is not <= 24)
        {
            return null;
        }

        double offset = (match.Groups["sign"].Value == "-" ? -1 : 1) * (Field(match, "zoneHour") + (Field(match, "zoneMinute") / 60));
        return (new DateTime(y, m, d) - DateTime.UnixEpoch).Days + ((hours - offset) / 24);
    }

    /// <summary>Returns a time of day or a duration in hours, or null.</summary>
    public static double? ParseTime(ReadOnlySpan<char> text) =>
        text.Length <= Longest && Time().Match(text.Trim().ToString()) is { Success: true } match ? Hours(match) : null;

    private static double? Hours(Match match)
    {
        double hour = Field(match, "hour");
        if (match.Groups["half"].Value is [var half, _])
        {
            if (hour > 12)
            {
                return null;
            }

            hour = (hour % 12) + (half is 'P' or 'p' ? 12 : 0);
        }

        return hour + (Field(match, "minute") / 60) + (Field(match, "second") / 3600);
    }

    private static double Field(Match match, string name) =>
        match.Groups[name] is { Success: true } group ? double.Parse(group.Value.Replace(',', '.'), CultureInfo.InvariantCulture) : 0;

    private static bool IsYear(string part) => part.Length == 4 && char.IsAsciiDigit(part[0]);

    private static int Whole(string part) => int.TryParse(part, CultureInfo.InvariantCulture, out int value) ? value : -1;

    private static int Month(string part) => part is [>= 'A', ..]
        ? 1 + Array.FindIndex(DateTimeFormatInfo.InvariantInfo.MonthNames, name => name.StartsWith(part, StringComparison.OrdinalIgnoreCase))
        : part.Length <= 2 ? Whole(part) : -1;

    [GeneratedRegex($"^{Calendar}((T|,? +){Clock}{Zone})?$", RegexOptions.IgnoreCase | RegexOptions.CultureInvariant | RegexOptions.ExplicitCapture)]
    private static partial Regex Date();

    [GeneratedRegex($"^{Clock}$", RegexOptions.IgnoreCase | RegexOptions.CultureInvariant | RegexOptions.ExplicitCapture)]
    private static partial Regex Time();
}
