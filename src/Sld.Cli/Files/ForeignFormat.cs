using System.Text;

namespace Sld.Cli;

/// <summary>Names the formats that the tool does not read, and says what to do with each.</summary>
internal static class ForeignFormat
{
    private const string Unpack = "Unpack it first; gzip, bzip2, zip and tar are read directly.";
    private const string Export = "Export a table as CSV or Parquet, or a matrix as Matrix Market.";
    private const string FromR = "In R, save a table with write.csv, or a matrix with Matrix::writeMM.";

    /// <summary>Each mark is the file's first bytes, written as Latin-1.</summary>
    private static readonly (string Mark, string Name, string Cure)[] Marks =
    [
        ("\u00FD7zXZ\0", "an xz file", Unpack),
        ("(\u00B5/\u00FD", "a Zstandard file", Unpack),
        ("7z\u00BC\u00AF", "a 7-Zip archive", Unpack),
        ("Rar!\u001A", "a RAR archive", Unpack),
        ("\u0004\"M\u0018", "an LZ4 file", Unpack),
        ("\u001F\u009D", "a file packed by compress", Unpack),
        ("\u0089HDF\r\n", "an HDF5 or NetCDF-4 file", Export),
        ("CDF\u0001", "a NetCDF file", Export),
        ("CDF\u0002", "a NetCDF file", Export),
        ("CDF\u0005", "a NetCDF file", Export),
        ("MATLAB 5.0 MAT-file", "a MATLAB file", Export),
        ("MATLAB 7.3 MAT-file", "a MATLAB file", Export),
        ("X\n\0\0\0", "an R data file", FromR),
        ("RDX2\n", "an R workspace", FromR),
        ("RDX3\n", "an R workspace", FromR),
        ("ARROW1\0", "an Arrow or Feather file", Export),
        ("\u0080\u0002", "a Python pickle", Export),
        ("\u0080\u0003", "a Python pickle", Export),
        ("\u0080\u0004", "a Python pickle", Export),
        ("\u0080\u0005", "a Python pickle", Export),
        ("SQLite format 3\0", "an SQLite database or a GeoPackage", Export),
        ("SIMPLE  =", "a FITS file", "Export the table as CSV or as an IPAC table."),
        ("<stata_dta>", "a Stata file", Export),
        ("$FL2", "an SPSS file", Export),
        ("\0\0'\n", "a shapefile", Export),
        ("%PDF-", "a PDF document", Export),
        ("\u0089PNG", "a PNG picture", Export),
        ("\u00FF\u00D8\u00FF", "a JPEG picture", Export),
        ("II*\0", "a TIFF picture", Export),
        ("MM\0*", "a TIFF picture", Export),
        ("\u0089SLD", "a model file", "A command takes the model first, and then the table."),
        ("\u0093NUMPY", "a NumPy array", "Only logdet reads those; save a table with numpy.savetxt or as Parquet."),
    ];

    /// <summary>Refuses a file that is about to be read as text, if its first bytes mark it as something else.</summary>
    public static void Refuse(ReadOnlySpan<byte> head)
    {
        string start = Encoding.Latin1.GetString(head);
        foreach ((string mark, string name, string cure) in Marks)
        {
            if (start.StartsWith(mark, StringComparison.Ordinal))
            {
                throw Fault(name, cure);
            }
        }
    }

    /// <summary>Explains text in which no table was found. A table's title might start like any of these, so they are not refused on sight.</summary>
    public static InputException? OfText(ReadOnlySpan<byte> head)
    {
        string text = Encoding.UTF8.GetString(head).TrimStart('\uFEFF');
        return string.Concat(text.Where(static letter => !char.IsWhiteSpace(letter)).Take(2)) switch
        {
            "{\"" or "[{" or "[[" => Fault("JSON", Export),
            "<?" or "<!" or "<h" or "<H" or "<t" => Fault("HTML or XML", $"If it was downloaded, it may be an error page. {Export}"),
            "%%" when text.Contains("MatrixMarket", StringComparison.OrdinalIgnoreCase) => Fault("a Matrix Market file", "Only logdet reads those."),
            _ when IsHarwellBoeing(text.Split('\n')) => Fault("a Harwell-Boeing or Rutherford-Boeing file", "Use the matrix in Matrix Market form."),
            _ => null,
        };
    }

    public static InputException Fault(string name, string cure) => new($"This is {name}, which cannot be read here. {cure}");

    /// <summary>The third line starts with the matrix's type, such as RSA, and the fourth with a Fortran format.</summary>
    private static bool IsHarwellBoeing(string[] lines) => lines is [_, _, var third, ['(', ..], ..]
        && third.ToUpperInvariant() is ['R' or 'C' or 'P' or 'I', _, 'A' or 'E', ' ', ..];
}
