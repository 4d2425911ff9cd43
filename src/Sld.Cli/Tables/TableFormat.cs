namespace Sld.Cli;

internal enum DecimalMark
{
    Point,
    Comma,
}

internal enum DateOrder
{
    Dmy,
    Mdy,
    Ymd,
}

/// <summary>What the user said about a table. Whatever is null is worked out from the file, or refused if that is ambiguous.</summary>
internal sealed record TableFormat
{
    public char? Separator { get; init; }

    public DecimalMark? Decimal { get; init; }

    public DateOrder? Dates { get; init; }

    public string? Encoding { get; init; }

    public string? Sheet { get; init; }

    /// <summary>Without a header, the columns are named 1, 2, 3 and so on.</summary>
    public bool HasHeader { get; init; } = true;

    /// <summary>Further spellings of a missing value, such as -999.</summary>
    public IReadOnlyList<string> Missing { get; init; } = [];
}

/// <summary>One row of a file that is not blank, with its line in the file or its row in the sheet.</summary>
internal readonly record struct Record(int Line, string[] Cells)
{
    /// <summary>The number of cells up to the last one that holds something.</summary>
    public int Width => Array.FindLastIndex(Cells, static cell => !string.IsNullOrWhiteSpace(cell)) + 1;
}

/// <summary>One way to read a file as rows: text split at one separator, or one sheet of a workbook.</summary>
/// <param name="Records">Can be read more than once.</param>
/// <param name="Separator">Null for a sheet.</param>
/// <param name="Sheet">Null for text.</param>
internal sealed record RecordSource(IEnumerable<Record> Records, char? Separator = null, string? Sheet = null);
