namespace Sld.Cli;

/// <summary>What the tool refuses to go beyond. docs/reference/formats.md lists the same figures.</summary>
internal static class Limits
{
    /// <summary>The size of a file that is read into memory, once unpacked.</summary>
    public const int FileBytes = 2_000_000_000;

    /// <summary>What any packed file may unpack to.</summary>
    public const long UnpackedBytes = 128_000_000;

    /// <summary>Beyond that, it may unpack to this many times its size. Tables and matrices pack by 3 to 30, and runs of one byte by 1,000 or more.</summary>
    public const long UnpackedRatio = 200;

    /// <summary>How many archives and compressions may lie within one another.</summary>
    public const int Packings = 3;

    public const int ArchiveMembers = 10_000;

    public const int LineCharacters = 4_000_000;

    public const int Columns = 20_000;

    /// <summary>In a table that is read into memory, and in one row group of a Parquet file.</summary>
    public const int Cells = 250_000_000;

    /// <summary>The rows of a matrix that is stored or factored in full: 2 GB of doubles.</summary>
    public const int DenseRows = 16_000;

    public const int SparseEntries = 200_000_000;

    /// <summary>How many rows may stand above a table's header, besides comments.</summary>
    public const int TitleRows = 100;

    /// <summary>How many lines of comments may stand above a table's header.</summary>
    public const int CommentLines = 10_000;
}
