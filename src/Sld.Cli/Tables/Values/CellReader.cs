using System.Collections.Frozen;

namespace Sld.Cli;

/// <summary>One convention for turning the cells of a column into numbers.</summary>
internal sealed record CellReader(ColumnKind Kind, TableFormat Format)
{
    private static readonly FrozenSet<string>.AlternateLookup<ReadOnlySpan<char>> MissingWords = FrozenSet
        .Create(StringComparer.OrdinalIgnoreCase, "", "NA", "N/A", "#N/A", "<NA>", "NaN", "NaT", "null", "none", "-", "--", "\u2013", "\u2014", ".", "?")
        .GetAlternateLookup<ReadOnlySpan<char>>();

    private readonly double[] missingNumbers = [.. Format.Missing.Select(static word => NumberText.Parse(word, DecimalMark.Point)).OfType<double>()];

    public DecimalMark Mark { get; init; }

    public DateOrder Order { get; init; }

    /// <summary>False where another order gives the same dates, so that a model has none to remember.</summary>
    public bool OrderMatters { get; init; }

    public int FirstYear { get; init; } = Format.FirstYear ?? ShortYears.Posix;

    public static bool IsMissing(ReadOnlySpan<char> cell, TableFormat format) => MissingWords.Contains(cell.Trim())
        || (format.Missing.Count > 0 && format.Missing.Contains(cell.Trim().ToString(), StringComparer.OrdinalIgnoreCase));

    public static double? Truth(ReadOnlySpan<char> cell) =>
        cell.Length > "false".Length ? null : cell.ToString().ToUpperInvariant() switch { "TRUE" or "YES" => 1, "FALSE" or "NO" => 0, _ => null };

    /// <summary>One value per row, with NaN where a cell is missing.</summary>
    public double[] Read(Table table, TextColumn column)
    {
        double[] values = new double[table.RowCount];
        for (int row = 0; row < values.Length; row++)
        {
            values[row] = Read(column, row, out _) ?? throw Fault(table, column, row);
        }

        return values;
    }

    /// <summary>Returns NaN for a missing cell, and null for one that does not follow the convention.</summary>
    public double? Read(TextColumn column, int row, out int? shortYear)
    {
        shortYear = null;
        double? value;
        if (column.Typed(row) is { } cell && cell.Kind == Kind && double.IsFinite(cell.Value))
        {
            value = Format.Missing.Count > 0 && IsMissing(column[row], Format) ? double.NaN : cell.Value;
        }
        else
        {
            ReadOnlySpan<char> text = column[row].Trim();
            value = IsMissing(text, Format) ? double.NaN : Kind switch
            {
                ColumnKind.Date => DateText.ParseDate(text, Order, FirstYear, out shortYear),
                ColumnKind.Time => DateText.ParseTime(text),
                _ => NumberText.Parse(text, Mark) ?? Truth(text),
            };
        }

        return Kind == ColumnKind.Number && value is { } number && missingNumbers.Contains(number) ? double.NaN : value;
    }

    /// <summary>Explains a cell that could not be read.</summary>
    public InputException Fault(Table table, TextColumn column, int row) => table.Fault(column, row, column[row] switch
    {
        ['=', ..] => "is a formula that was never calculated. Open the file in a spreadsheet program and save it, which stores the values.",
        var cell when Kind == ColumnKind.Number && NumberText.IsNumber(cell) => "does not have the decimal mark of the cells above it, or that --decimal names.",
        _ => $"is not a {(Kind == ColumnKind.Number ? "finite number" : $"{Wording.Name(Kind)} like the others")}. "
            + "Correct it, delete a row of units or notes, or name it with --missing if it stands for no value.",
    });
}
