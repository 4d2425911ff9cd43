using System.Text.RegularExpressions;

namespace Sld.Cli;

/// <summary>What a cell's number format shows its number as.</summary>
internal enum NumberStyle
{
    Number,
    Date,
    Time,
    Duration,
}

/// <summary>A spreadsheet keeps a date as a count of days, and only the cell's format says that it is one.</summary>
internal static partial class SerialDate
{
    /// <summary>The 29th of February 1900, which Excel counts although it never was.</summary>
    private const int FalseLeapDay = 60;

    private static readonly DateTime Epoch1900 = new(1899, 12, 30), Epoch1904 = new(1904, 1, 1);

    /// <summary>The formats that are known by number alone. Those from 27 to 36 and from 50 to 58 are East Asian.</summary>
    public static NumberStyle StyleOf(int builtIn) => builtIn switch
    {
        46 => NumberStyle.Duration,
        (>= 18 and <= 21) or 32 or 33 or 45 or 47 => NumberStyle.Time,
        (>= 14 and <= 22) or (>= 27 and <= 36) or (>= 50 and <= 58) => NumberStyle.Date,
        _ => NumberStyle.Number,
    };

    public static NumberStyle StyleOf(string format)
    {
        string codes = Literals().Replace(format, "").Split(';')[0].ToUpperInvariant();
        bool clock = codes.AsSpan().ContainsAny('H', 'S');

        // M is a minute beside hours or seconds, and a month elsewhere. A digit's place marks a number with a unit, but for parts of a second.
        return codes.Contains('[') ? NumberStyle.Duration
            : codes.Replace("S.0", "S", StringComparison.Ordinal).Replace("S00", "S", StringComparison.Ordinal).Replace("S0", "S", StringComparison.Ordinal)
                .AsSpan().ContainsAny('0', '#') ? NumberStyle.Number
            : codes.AsSpan().ContainsAny('Y', 'D') || (codes.Contains('M') && !clock) ? NumberStyle.Date
            : clock ? NumberStyle.Time
            : NumberStyle.Number;
    }

    public static Cell Read(double serial, NumberStyle style, bool from1904)
    {
        DateTime epoch = from1904 ? Epoch1904 : Epoch1900;
        if (style == NumberStyle.Number || !(serial > (DateTime.MinValue - epoch).Days && serial < (DateTime.MaxValue - epoch).Days))
        {
            return Cell.Of(serial);
        }

        // The count is good to a microsecond, and spreadsheets show milliseconds.
        var elapsed = TimeSpan.FromMilliseconds((long)Math.Round(serial * TimeSpan.MillisecondsPerDay));
        bool dayZero = !from1904 && serial is >= 0 and < 1;
        if (style == NumberStyle.Duration || dayZero || (style == NumberStyle.Time && Math.Abs(serial) < FalseLeapDay))
        {
            return Cell.Of(elapsed);
        }

        return Cell.Of(epoch.AddDays(!from1904 && serial is >= 1 and < FalseLeapDay ? 1 : 0) + elapsed);
    }

    /// <summary>Quoted text, escaped and padding characters, and brackets other than those of elapsed time.</summary>
    [GeneratedRegex("""General|"[^"]*"|[\\_*].|\[(?![hms]+\])[^\]]*\]""", RegexOptions.IgnoreCase | RegexOptions.CultureInvariant)]
    private static partial Regex Literals();
}
