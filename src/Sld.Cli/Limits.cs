namespace Sld.Cli;

/// <summary>What the tool refuses to go beyond. docs/formats.md lists the same figures.</summary>
internal static class Limits
{
    /// <summary>The size of a file, once unpacked.</summary>
    public const int FileBytes = 2_000_000_000;

    public const int LineCharacters = 4_000_000;

    public const int Columns = 20_000;

    public const int Cells = 250_000_000;

    /// <summary>The rows of a matrix that is stored or factored in full: 2 GB of doubles.</summary>
    public const int DenseRows = 16_000;

    public const int SparseEntries = 200_000_000;

    /// <summary>How many rows may stand above a table's header.</summary>
    public const int TitleRows = 100;
}
