using System.Buffers.Binary;
using System.Globalization;
using System.Text;
using System.Text.RegularExpressions;

namespace Sld.Cli;

/// <summary>Reads NumPy's .npy format, versions 1 to 3. Its header is a Python literal, which is matched and never evaluated.</summary>
internal static partial class NpyReader
{
    private const int LongestHeader = 65_535;

    private delegate double EntryReader(ReadOnlySpan<byte> littleEndian);

    public static bool Matches(ReadOnlySpan<byte> bytes) => bytes is [0x93, ..] && bytes[1..].StartsWith("NUMPY"u8);

    public static DenseMatrix Read(ReadOnlySpan<byte> bytes)
    {
        (int start, long length) = bytes[6..] switch
        {
            [1, _, _, _, ..] => (10, BinaryPrimitives.ReadUInt16LittleEndian(bytes[8..])),
            [2 or 3, _, _, _, _, _, ..] => (12, (long)BinaryPrimitives.ReadUInt32LittleEndian(bytes[8..])),
            _ => throw new InputException("The .npy file is cut short, or of a version after 3."),
        };
        string header = length <= Math.Min(LongestHeader, bytes.Length - start) ? Encoding.Latin1.GetString(bytes.Slice(start, (int)length)) : "";
        if (TypeField().Match(header) is not { Success: true } type || ShapeField().Match(header) is not { Success: true } shape)
        {
            throw new InputException("The .npy header is damaged, or does not describe an array of plain numbers.");
        }

        (int width, EntryReader read) = ReaderOf(type.Groups["code"].Value);
        long[] sizes = [.. shape.Groups["size"].Captures.Select(static size => long.Parse(size.ValueSpan, CultureInfo.InvariantCulture))];
        int size = sizes is [long rows, long columns] ? StoredMatrix.Square(rows, columns)
            : throw new InputException($"The array has {Wording.Count(sizes.Length, "dimension")}, but a matrix has 2.");
        ReadOnlySpan<byte> data = bytes[(start + (int)length)..];
        if ((long)size * size * width != data.Length)
        {
            throw new InputException($"The file declares {(long)size * size:N0} entries of {Wording.Count(width, "byte")}, but holds {Wording.Count(data.Length, "byte")} of data.");
        }

        double[] entries = DenseMatrix.Allocate(size);
        bool bigEndian = type.Groups["order"].Value == ">", byColumns = ColumnOrderField().IsMatch(header);
        Span<byte> entry = stackalloc byte[width];
        for (int k = 0; k < entries.Length; k++)
        {
            data.Slice(k * width, width).CopyTo(entry);
            if (bigEndian)
            {
                entry.Reverse();
            }

            entries[byColumns ? (k % size * size) + (k / size) : k] = read(entry);
        }

        return DenseMatrix.Checked(size, entries);
    }

    private static (int Width, EntryReader Read) ReaderOf(string code) => code switch
    {
        "f8" => (8, BinaryPrimitives.ReadDoubleLittleEndian),
        "f4" => (4, static bytes => BinaryPrimitives.ReadSingleLittleEndian(bytes)),
        "f2" => (2, static bytes => (double)BinaryPrimitives.ReadHalfLittleEndian(bytes)),
        ['i' or 'u' or 'b', '1' or '2' or '4' or '8'] => (code[1] - '0', bytes => (double)new System.Numerics.BigInteger(bytes, isUnsigned: code[0] != 'i')),
        ['c', ..] => throw new InputException("The matrix is complex; only real matrices are supported."),
        _ => throw new InputException($"The array's type is {InputException.Quote(code)}. Save it as float64, float32 or integers."),
    };

    [GeneratedRegex("""['"]descr['"] *: *['"](?<order>[<>|=]?)(?<code>[A-Za-z][0-9]*)""")]
    private static partial Regex TypeField();

    [GeneratedRegex("""['"]shape['"] *: *\( *((?<size>[0-9]{1,18})L? *(, *|(?=\))))*\)""")]
    private static partial Regex ShapeField();

    [GeneratedRegex("""['"]fortran_order['"] *: *True""")]
    private static partial Regex ColumnOrderField();
}
