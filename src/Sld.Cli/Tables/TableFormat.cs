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

    /// <summary>The start of the hundred years in which two-digit years lie.</summary>
    public int? FirstYear { get; init; }

    /// <summary>The file to take from an archive, or the array from an .npz file.</summary>
    public string? Member { get; init; }

    public string? Encoding { get; init; }

    public string? Sheet { get; init; }

    /// <summary>Without a header, the columns are named 1, 2, 3 and so on.</summary>
    public bool HasHeader { get; init; } = true;

    /// <summary>Further spellings of a missing value, such as -999.</summary>
    public IReadOnlyList<string> Missing { get; init; } = [];
}
