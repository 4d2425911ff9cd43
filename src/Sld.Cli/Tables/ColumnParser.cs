using System.Collections.Frozen;

namespace Sld.Cli;

internal enum ColumnKind
{
    Number,

    /// <summary>Days since 1970-01-01.</summary>
    Date,

    /// <summary>Hours.</summary>
    Time,
}

/// <summary>A column as numbers, with NaN where a cell is missing.</summary>
/// <param name="Name">As the header spells it.</param>
/// <param name="Kind">What the numbers count.</param>
/// <param name="Values">One per row.</param>
/// <param name="Order">The order of day and month, where the column's dates showed or needed one.</param>
internal sealed record NumericColumn(string Name, ColumnKind Kind, double[] Values, DateOrder? Order = null);

/// <summary>
/// Turns a table's text into numbers. A convention holds for a whole column: every one is tried, and if those that fit all its
/// cells disagree about a value, something other than a guess has to choose.
/// </summary>
internal sealed class ColumnParser(Table table, Action<string> note)
{
    private static readonly FrozenSet<string> MissingWords =
        FrozenSet.Create(StringComparer.OrdinalIgnoreCase, "", "NA", "N/A", "#N/A", "<NA>", "NaN", "NaT", "null", "none", "-", "--", "\u2013", "\u2014", ".", "?");

    private readonly double?[] missingNumbers = [.. table.Format.Missing.Select(static word => NumberText.Parse(word, DecimalMark.Point))];
    private DecimalMark[]? marksShown;

    private delegate double? CellParser(ReadOnlySpan<char> cell);

    /// <summary>Whether most filled cells are numbers or dates. One typing error must not turn a column into text.</summary>
    public bool IsNumeric(TextColumn column)
    {
        int[] sample = Sample(column);
        return sample.Length > 0 && 2 * sample.Count(row => KindOf(column[row]) is not null) >= sample.Length;
    }

    /// <summary>Reads a column. <paramref name="usualOrder"/> is a model's, for dates that do not show their own.</summary>
    public NumericColumn Parse(TextColumn column, DateOrder? usualOrder = null)
    {
        int[] sample = Sample(column);
        ColumnKind kind = sample.Select(row => KindOf(column[row])).OfType<ColumnKind>().CountBy(static kind => kind)
            .OrderByDescending(static pair => pair.Value).FirstOrDefault().Key;
        if (kind == ColumnKind.Number && sample.Length > 0 && Enumerable.Range(0, table.RowCount).All(row => IsMissing(column[row]) || IsCompactDate(column[row])))
        {
            note($"Column {InputException.Quote(column.Name)} was read as dates of the form yyyymmdd.");
            kind = ColumnKind.Date;
        }

        return kind switch
        {
            ColumnKind.Date => Dates(column, usualOrder),
            ColumnKind.Time => new(column.Name, kind, Fitting(column, [kind], static _ => DateText.ParseTime, "a time like the others")[0].Values),
            _ => new(column.Name, kind, Numbers(column)),
        };
    }

    public double[] Numbers(TextColumn column)
    {
        DecimalMark[] marks = table.Format.Decimal is { } given ? [given] : [DecimalMark.Point, DecimalMark.Comma];
        var readings = Fitting(column, marks, static mark => cell => NumberText.Parse(cell, mark) ?? Truth(cell), "a finite number");
        if (Disagreement(readings) is not { } row)
        {
            return readings[0].Values;
        }

        // 1.234 or 1,234 throughout. The other columns may show the convention; else a semicolon speaks for decimal commas.
        bool point = column[row].Contains('.');
        DecimalMark chosen = (table.Separator is null ? [] : marksShown ??= MarksShown()) switch
        {
            [var shown] => shown,
            _ when point != (table.Separator == ';') => point ? DecimalMark.Point : DecimalMark.Comma,
            _ => throw table.Fault(column, row, $"is either {readings[0].Values[row]} or {readings[1].Values[row]}. Pass --decimal point or --decimal comma."),
        };
        return readings.Find(reading => reading.Convention == chosen).Values;
    }

    private static ColumnKind? KindOf(ReadOnlySpan<char> cell) =>
        NumberText.IsNumber(cell) || Truth(cell) is not null ? ColumnKind.Number
        : DateText.ParseTime(cell) is not null ? ColumnKind.Time
        : (DateText.ParseDate(cell, DateOrder.Dmy) ?? DateText.ParseDate(cell, DateOrder.Mdy) ?? DateText.ParseDate(cell, DateOrder.Ymd)) is not null ? ColumnKind.Date
        : null;

    private static bool IsCompactDate(ReadOnlySpan<char> cell) =>
        cell is (['1', '8' or '9', ..] or ['2', '0', ..]) and { Length: 8 } && !cell.ContainsAnyExceptInRange('0', '9') && DateText.ParseDate(cell, DateOrder.Ymd) is not null;

    private static double? Truth(ReadOnlySpan<char> cell) =>
        cell.Length > "false".Length ? null : cell.ToString().ToUpperInvariant() switch { "TRUE" or "YES" => 1, "FALSE" or "NO" => 0, _ => null };

    /// <summary>The first row that two of the readings differ on.</summary>
    private static int? Disagreement<T>(List<(T Convention, double[] Values)> readings) => readings.Skip(1)
        .Select(reading => (int?)reading.Values.AsSpan().CommonPrefixLength(readings[0].Values, EqualityComparer<double>.Default))
        .FirstOrDefault(row => row < readings[0].Values.Length);

    private NumericColumn Dates(TextColumn column, DateOrder? usualOrder)
    {
        DateOrder[] orders = table.Format.Dates is { } given ? [given] : Enum.GetValues<DateOrder>();
        var readings = Fitting(column, orders, static order => cell => DateText.ParseDate(cell, order), "a date like the others");
        if (Disagreement(readings) is not { } row)
        {
            return new(column.Name, ColumnKind.Date, readings[0].Values, readings.Count == 1 ? readings[0].Convention : null);
        }

        if (readings.Find(reading => reading.Convention == usualOrder).Values is not { } values)
        {
            string flags = string.Join(" or ", readings.Select(static reading => $"--dates {Wording.Name(reading.Convention)}"));
            throw table.Fault(column, row, $"is ambiguous, and no other date shows the order of day, month and year. Pass {flags}.");
        }

        note($"The dates in column {InputException.Quote(column.Name)} are ambiguous, and were read as {Wording.Name(usualOrder!.Value)}, like the model's. --dates overrides that.");
        return new(column.Name, ColumnKind.Date, values, usualOrder);
    }

    /// <summary>The conventions under which every cell can be read. If there is none, blames the cell that stopped the most successful.</summary>
    private List<(T Convention, double[] Values)> Fitting<T>(TextColumn column, T[] conventions, Func<T, CellParser> parserFor, string expected)
    {
        List<(T, double[])> readings = [];
        int furthest = 0;
        foreach (T convention in conventions)
        {
            CellParser parse = parserFor(convention);
            double[] values = new double[table.RowCount];
            int row = 0;
            for (; row < values.Length && (IsMissing(column[row]) ? double.NaN : parse(column[row].Trim())) is { } value; row++)
            {
                values[row] = missingNumbers.Contains(value) ? double.NaN : value;
            }

            furthest = Math.Max(furthest, row);
            if (row == values.Length)
            {
                readings.Add((convention, values));
            }
        }

        return readings.Count > 0 ? readings : throw table.Fault(column, furthest, NumberText.IsNumber(column[furthest]) && typeof(T) == typeof(DecimalMark)
            ? "does not have the decimal mark of the cells above it, or that --decimal names."
            : $"is not {expected}. Correct it, delete a row of units or notes, or name it with --missing if it stands for no value.");
    }

    private DecimalMark[] MarksShown() => [.. table.Columns.Where(IsNumeric)
        .SelectMany(column => Enumerable.Range(0, table.RowCount).Select(row => MarkShown(column[row])))
        .OfType<DecimalMark>().Distinct()];

    private static DecimalMark? MarkShown(ReadOnlySpan<char> cell) => (NumberText.Parse(cell, DecimalMark.Point), NumberText.Parse(cell, DecimalMark.Comma)) switch
    {
        (not null, null) => DecimalMark.Point,
        (null, not null) => DecimalMark.Comma,
        _ => null,
    };

    private int[] Sample(TextColumn column) => [.. Enumerable.Range(0, table.RowCount).Where(row => !IsMissing(column[row])).Take(200)];

    private bool IsMissing(ReadOnlySpan<char> cell) => MissingWords.GetAlternateLookup<ReadOnlySpan<char>>().Contains(cell.Trim())
        || (table.Format.Missing.Count > 0 && table.Format.Missing.Contains(cell.Trim().ToString(), StringComparer.OrdinalIgnoreCase));
}
