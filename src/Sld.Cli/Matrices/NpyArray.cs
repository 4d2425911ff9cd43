using System.Buffers.Binary;
using System.Globalization;
using System.Text;
using System.Text.RegularExpressions;

namespace Sld.Cli;

/// <summary>An array in NumPy's .npy format, versions 1 to 3. Its header is a Python literal, which is matched and never evaluated.</summary>
internal sealed partial class NpyArray
{
    private const int LongestHeader = 65_535;

    private readonly ArraySegment<byte> data;
    private readonly EntryReader read;
    private readonly int width;
    private readonly bool bigEndian, byColumns;

    public NpyArray(ArraySegment<byte> bytes)
    {
        (int start, long length) = (Matches(bytes) ? bytes.AsSpan(6) : []) switch
        {
            [1, _, _, _, ..] => (10, BinaryPrimitives.ReadUInt16LittleEndian(bytes[8..])),
            [2 or 3, _, _, _, _, _, ..] => (12, (long)BinaryPrimitives.ReadUInt32LittleEndian(bytes[8..])),
            _ => throw new InputException("The .npy file is cut short, or of a version after 3."),
        };
        string header = length <= Math.Min(LongestHeader, bytes.Count - start) ? Encoding.Latin1.GetString(bytes.Slice(start, (int)length)) : "";
        if (TypeField().Match(header) is not { Success: true } type || ShapeField().Match(header) is not { Success: true } shape)
        {
            throw new InputException("The .npy header is damaged, or does not describe an array of plain numbers.");
        }

        (width, read) = ReaderOf(type.Groups["code"].Value);
        (bigEndian, byColumns) = (type.Groups["order"].Value == ">", ColumnOrderField().IsMatch(header));
        Shape = [.. shape.Groups["size"].Captures.Select(static size => long.Parse(size.ValueSpan, CultureInfo.InvariantCulture))];
        data = bytes[(start + (int)length)..];
        double count = Shape.Aggregate(1.0, static (product, size) => product * size);
        Count = count * width == data.Count ? (int)count
            : throw new InputException($"The file declares {count:N0} entries of {Wording.Count(width, "byte")}, but holds {Wording.Count(data.Count, "byte")} of data.");
    }

    private delegate double EntryReader(ReadOnlySpan<byte> littleEndian);

    public long[] Shape { get; }

    public int Count { get; }

    /// <summary>The content of an array that is one short string, of bytes or of 32-bit letters.</summary>
    public string Text => Encoding.Latin1.GetString(data.AsSpan(0, Math.Min(data.Count, 64))).Replace("\0", "", StringComparison.Ordinal);

    /// <summary>The entries with the last index running fastest, whatever the order in the file.</summary>
    public double this[int index]
    {
        get
        {
            ReadOnlySpan<byte> stored = data.AsSpan((byColumns ? Transposed(index) : index) * width, width);
            if (!bigEndian)
            {
                return read(stored);
            }

            Span<byte> entry = stackalloc byte[width];
            stored.CopyTo(entry);
            entry.Reverse();
            return read(entry);
        }
    }

    public static bool Matches(ReadOnlySpan<byte> bytes) => bytes is [0x93, ..] && bytes[1..].StartsWith("NUMPY"u8);

    public static InputException NotAMatrix(int dimensions) => new($"The array has {Wording.Count(dimensions, "dimension")}, but a matrix has 2.");

    public DenseMatrix ToMatrix()
    {
        int size = Shape is [long rows, long columns] ? StoredMatrix.Square(rows, columns) : throw NotAMatrix(Shape.Length);
        double[] entries = DenseMatrix.Allocate(size);
        for (int k = 0; k < entries.Length; k++)
        {
            entries[k] = this[k];
        }

        return DenseMatrix.Checked(size, entries);
    }

    private static (int Width, EntryReader Read) ReaderOf(string code) => code switch
    {
        "f8" => (8, BinaryPrimitives.ReadDoubleLittleEndian),
        "f4" => (4, static bytes => BinaryPrimitives.ReadSingleLittleEndian(bytes)),
        "f2" => (2, static bytes => (double)BinaryPrimitives.ReadHalfLittleEndian(bytes)),
        "i8" => (8, static bytes => BinaryPrimitives.ReadInt64LittleEndian(bytes)),
        "i4" => (4, static bytes => BinaryPrimitives.ReadInt32LittleEndian(bytes)),
        ['i' or 'u' or 'b', '1' or '2' or '4' or '8'] => (code[1] - '0', bytes => (double)new System.Numerics.BigInteger(bytes, isUnsigned: code[0] != 'i')),

        // SciPy names a sparse matrix's layout in three letters.
        "S3" or "U3" => (code == "S3" ? 3 : 12, _ => throw NotNumbers(code)),
        ['c', ..] => throw new InputException("The matrix is complex; only real matrices are supported."),
        _ => throw NotNumbers(code),
    };

    private static InputException NotNumbers(string code) => new($"The array's type is {InputException.Quote(code)}. Save it as float64, float32 or integers.");

    /// <summary>The place of an entry when the first index runs fastest.</summary>
    private int Transposed(int index)
    {
        int place = 0;
        for (int axis = Shape.Length - 1; axis >= 0; axis--)
        {
            (index, int along) = Math.DivRem(index, (int)Shape[axis]);
            place = (place * (int)Shape[axis]) + along;
        }

        return place;
    }

    [GeneratedRegex("""['"]descr['"] *: *['"](?<order>[<>|=]?)(?<code>[A-Za-z][0-9]*)""")]
    private static partial Regex TypeField();

    [GeneratedRegex("""['"]shape['"] *: *\( *((?<size>[0-9]{1,18})L? *(, *|(?=\))))*\)""")]
    private static partial Regex ShapeField();

    [GeneratedRegex("""['"]fortran_order['"] *: *True""")]
    private static partial Regex ColumnOrderField();
}
