using System.Globalization;

namespace Sld.Cli;

/// <summary>One cell. A workbook or a Parquet file knows that it is a number, a date or a time, and that value never passes through text.</summary>
/// <param name="Spelling">Null for a number that is spelled only if somebody asks.</param>
/// <param name="Kind">Null for text.</param>
/// <param name="Value">In the unit of its kind.</param>
internal readonly record struct Cell(string? Spelling, ColumnKind? Kind = null, double Value = 0)
{
    public static Cell Empty => new("");

    public string Text => Spelling ?? Value.ToString(CultureInfo.InvariantCulture);

    public bool IsBlank => Kind is null && string.IsNullOrWhiteSpace(Spelling);

    public bool IsNumber => Kind is null ? NumberText.IsNumber(Spelling) : Kind == ColumnKind.Number;

    public bool IsValue => Kind is not null || ColumnParser.KindOf(Spelling) is not null;

    public static Cell Of(double number, string? spelling = null) => double.IsNaN(number) ? Empty : new(spelling, ColumnKind.Number, number);

    public static Cell Of(DateTime date)
    {
        string text = date.ToString(date.TimeOfDay == TimeSpan.Zero ? "yyyy-MM-dd" : "yyyy-MM-dd HH:mm:ss.FFFFFFF", CultureInfo.InvariantCulture);
        return new(text, ColumnKind.Date, (date.Date - DateTime.UnixEpoch).Days + (Hours(date.TimeOfDay) / 24));
    }

    public static Cell Of(TimeSpan time)
    {
        string seconds = (DateTime.MinValue + time.Duration()).ToString("mm:ss.FFFFFFF", CultureInfo.InvariantCulture);
        return new(FormattableString.Invariant($"{(time.Ticks < 0 ? "-" : "")}{(long)time.Duration().TotalHours:00}:{seconds}"), ColumnKind.Time, Hours(time));
    }

    /// <summary>Adds up as <see cref="DateText"/> does, so that a time has the same bits in a workbook and in text.</summary>
    private static double Hours(TimeSpan time)
    {
        double seconds = time.Ticks % TimeSpan.TicksPerMinute / (double)TimeSpan.TicksPerSecond;
        return (long)time.TotalHours + (time.Minutes / 60.0) + (seconds / 3600);
    }
}

/// <summary>One row of a file that is not blank.</summary>
/// <param name="Line">Its line in the file, or its row in the sheet.</param>
/// <param name="Cells">From left to right.</param>
/// <param name="StartsQuoted">Whether the first cell stood in quotes, as R writes the name of a row.</param>
internal readonly record struct Record(long Line, Cell[] Cells, bool StartsQuoted = false)
{
    /// <summary>The number of cells up to the last one that holds something.</summary>
    public int Width => Array.FindLastIndex(Cells, static cell => !cell.IsBlank) + 1;

    /// <summary>Whether it starts with #, unless that is a spreadsheet's error such as #DIV/0!.</summary>
    public bool StartsWithHash => !StartsQuoted && Cells[0].Spelling is (['#'] or ['#', ' ', ..] or ['#', .., not ('!' or '?')]) and not "#N/A";

    public static Record Of(long line, IEnumerable<string> cells) => new(line, [.. cells.Select(static text => new Cell(text))]);
}

/// <summary>One way to read a file as rows: text split at one separator or by one format's rules, or one sheet of a workbook.</summary>
/// <param name="Records">Can be read more than once.</param>
/// <param name="Separator">Null unless the file is text.</param>
/// <param name="Sheet">Null unless the file is a workbook.</param>
internal sealed record RecordSource(IEnumerable<Record> Records, char? Separator = null, string? Sheet = null)
{
    /// <summary>Shorter names for the columns, by their <see cref="ColumnName.Key"/>, such as one line of a header of two.</summary>
    public ILookup<string, string> Aliases { get; init; } = Array.Empty<string>().ToLookup(static name => name);

    /// <summary>What the user is told if this reading is chosen.</summary>
    public string? Note { get; init; }
}
