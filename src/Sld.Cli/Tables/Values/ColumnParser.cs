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

/// <summary>Turns the columns of a whole table into numbers, dates or times.</summary>
internal sealed class ColumnParser(Table table, Action<string> note)
{
    private const int SampleSize = 200;

    private readonly Lazy<DecimalMark[]> marksShown = new(() => MarksShown([table]));

    public static ColumnKind? KindOf(ReadOnlySpan<char> cell) =>
        NumberText.IsNumber(cell) || CellReader.Truth(cell) is not null ? ColumnKind.Number
        : DateText.ParseTime(cell) is not null ? ColumnKind.Time
        : (DateText.ParseDate(cell, DateOrder.Dmy) ?? DateText.ParseDate(cell, DateOrder.Mdy) ?? DateText.ParseDate(cell, DateOrder.Ymd)) is not null ? ColumnKind.Date
        : null;

    /// <summary>The decimal marks that some number in a table cannot do without.</summary>
    public static DecimalMark[] MarksShown(IEnumerable<Table> parts) =>
    [
        .. parts.SelectMany(static part => part.Columns.Where(column => IsNumeric(part, column))
            .SelectMany(column => Enumerable.Range(0, part.RowCount).Select(row => MarkShown(column[row]))))
            .OfType<DecimalMark>().Distinct(),
    ];

    /// <summary>The kind of most of a column's first values, or null if it has none.</summary>
    public static ColumnKind? KindOf(Table table, TextColumn column)
    {
        ColumnKind? kind = Sample(table, column).OfType<ColumnKind>().CountBy(static kind => kind)
            .OrderByDescending(static pair => pair.Value).Select(static pair => (ColumnKind?)pair.Key).FirstOrDefault();
        bool IsDateOrMissing(int row) => IsCompactDate(column[row]) || CellReader.IsMissing(column[row], table.Format);
        return kind == ColumnKind.Number && Enumerable.Range(0, table.RowCount).All(IsDateOrMissing) ? ColumnKind.Date : kind;
    }

    /// <summary>Whether most filled cells are numbers or dates. One typing error must not turn a column into text.</summary>
    public bool IsNumeric(TextColumn column) => IsNumeric(table, column);

    /// <summary>Reads a column. <paramref name="usualOrder"/> is a model's, for dates that do not show their own.</summary>
    public NumericColumn Parse(TextColumn column, DateOrder? usualOrder = null)
    {
        ColumnKind? kind = KindOf(table, column);
        if (kind == ColumnKind.Date && Sample(table, column).All(static kind => kind == ColumnKind.Number))
        {
            note($"Column {InputException.Quote(column.Name)} was read as dates of the form yyyymmdd.");
        }

        CellReader reader = Survey(column, kind ?? ColumnKind.Number, usualOrder);
        return new(column.Name, reader.Kind, reader.Read(table, column), reader.OrderMatters ? reader.Order : null);
    }

    public double[] Numbers(TextColumn column) => Survey(column, ColumnKind.Number, null).Read(table, column);

    private static bool IsNumeric(Table table, TextColumn column)
    {
        ColumnKind?[] sample = [.. Sample(table, column)];
        return sample.Length > 0 && 2 * sample.Count(static kind => kind is not null) >= sample.Length;
    }

    /// <summary>The kinds of the first cells that are not missing. A formula counts as a number, so that it is named and not left out as text.</summary>
    private static IEnumerable<ColumnKind?> Sample(Table table, TextColumn column) => Enumerable.Range(0, table.RowCount)
        .Where(row => !CellReader.IsMissing(column[row], table.Format)).Take(SampleSize)
        .Select(row => column.Typed(row)?.Kind ?? (table.Source.Sheet is not null && column[row] is ['=', ..] ? ColumnKind.Number : KindOf(column[row])));

    private static bool IsCompactDate(ReadOnlySpan<char> cell) =>
        cell is (['1', '8' or '9', ..] or ['2', '0', ..]) and { Length: 8 } && !cell.ContainsAnyExceptInRange('0', '9') && DateText.ParseDate(cell, DateOrder.Ymd) is not null;

    private static DecimalMark? MarkShown(ReadOnlySpan<char> cell) => (NumberText.Parse(cell, DecimalMark.Point), NumberText.Parse(cell, DecimalMark.Comma)) switch
    {
        (not null, null) => DecimalMark.Point,
        (null, not null) => DecimalMark.Comma,
        _ => null,
    };

    private CellReader Survey(TextColumn column, ColumnKind kind, DateOrder? usualOrder)
    {
        var survey = new ColumnSurvey(kind, table.Format);
        survey.Add(table, column);
        return survey.Settle(marksShown, new(usualOrder), note);
    }
}
