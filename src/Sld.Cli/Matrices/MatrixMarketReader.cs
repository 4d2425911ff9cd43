using System.Buffers.Text;
using System.Globalization;
using System.Text;

namespace Sld.Cli;

/// <summary>
/// Reads the Matrix Market exchange format. Nothing is allocated that the file's own length does not justify. A plain entry is parsed
/// straight from the bytes; any other line is split into words, which finds its unusual spelling or its fault.
/// </summary>
internal sealed class MatrixMarketReader(ArraySegment<byte> utf8, int threads)
{
    private const string Banner = "%%MatrixMarket matrix coordinate real symmetric";

    private const int BlockBytes = 1 << 18;

    private int line, position;

    public static InputException NoHeader() => new($"There is no Matrix Market header. The first line must look like '{Banner}'.");

    public StoredMatrix Read(Action<string> note)
    {
        string[] banner = [.. (Next(skipComments: false) ?? []).Select(static word => word.TrimStart('%').ToLowerInvariant()).Where(static word => word.Length > 0)];
        if (banner is not ["matrixmarket", ..])
        {
            throw NoHeader();
        }

        if (banner is not [_, "matrix", "coordinate" or "array", "real" or "double" or "integer" or "unsigned-integer" or "pattern" or "complex",
                "general" or "symmetric" or "hermitian" or "skew-symmetric"]
            or [_, _, "array", "pattern", _])
        {
            throw new InputException($"The Matrix Market header is not of a known kind. It must look like '{Banner}'.");
        }

        if (banner[3] == "complex")
        {
            throw new InputException("The matrix is complex; only real matrices are supported.");
        }

        if (banner[4] == "skew-symmetric")
        {
            throw new InputException("The matrix is not symmetric: its header says skew-symmetric.");
        }

        bool dense = banner[2] == "array", mirrored = banner[4] != "general";
        string[] sizes = Fields(dense ? 2 : 3, "the sizes");
        int size = StoredMatrix.Square(Whole(sizes[0]), Whole(sizes[1]));
        long count = !dense ? Whole(sizes[2]) : mirrored ? size * (size + 1L) / 2 : (long)size * size;

        // An entry takes at least a digit and a line end, and two indices take four bytes.
        if (count > utf8.Count / (dense ? 2 : 4))
        {
            throw new InputException($"The file declares {count:N0} entries, but has only {Wording.Count(utf8.Count, "byte")}. It is cut short, or its sizes are wrong.");
        }

        StoredMatrix matrix = dense ? ReadArray(size, mirrored) : ReadCoordinates(size, (int)count, mirrored, banner[3] == "pattern", note);
        return Next() is null ? matrix : throw new InputException($"Line {line} is beyond the {count:N0} entries that the file declares.");
    }

    private DenseMatrix ReadArray(int size, bool mirrored)
    {
        double[] entries = DenseMatrix.Allocate(size);
        for (int column = 0; column < size; column++)
        {
            for (int row = mirrored ? column : 0; row < size; row++)
            {
                entries[(row * size) + column] = NextValue();
                if (mirrored)
                {
                    entries[(column * size) + row] = entries[(row * size) + column];
                }
            }
        }

        return DenseMatrix.Checked(size, entries);
    }

    private SparseMatrix ReadCoordinates(int size, int count, bool mirrored, bool pattern, Action<string> note)
    {
        var entries = new Triplets(size, count);
        for (int k = ReadPlainBlocks(entries, pattern); k < count; k++)
        {
            if (!TakeEntry(entries, k, pattern))
            {
                string[] fields = Fields(pattern ? 2 : 3, "an entry");
                (entries.Rows[k], entries.Columns[k], entries.Values[k]) = (Index(fields[0], size), Index(fields[1], size), pattern ? 1 : Value(fields[2]));
            }
        }

        entries.Count = count;
        return SparseMatrix.Checked(entries, mirrored, note);
    }

    /// <summary>Reads blocks of whole lines on several threads, up to the first that has anything but plain entries. Returns the number of entries.</summary>
    private int ReadPlainBlocks(Triplets entries, bool pattern)
    {
        List<(ArraySegment<byte> Text, int First, int Count)> blocks = [];
        for (int start = position, first = 0; utf8.Count - start > BlockBytes;)
        {
            ArraySegment<byte> text = utf8.Slice(start, utf8.AsSpan(start, BlockBytes).LastIndexOf((byte)'\n') + 1);
            int lines = text.AsSpan().Count((byte)'\n');
            if (lines == 0 || first + lines > entries.Values.Length)
            {
                break;
            }

            blocks.Add((text, first, lines));
            (start, first) = (start + text.Count, first + lines);
        }

        ParallelLoopResult result = Parallel.For(0, blocks.Count, new() { MaxDegreeOfParallelism = threads }, (index, loop) =>
        {
            (ArraySegment<byte> text, int first, int count) = blocks[index];
            var reader = new MatrixMarketReader(text, threads: 1);
            if (!Enumerable.Range(first, count).All(k => reader.TakeEntry(entries, k, pattern)) || reader.position < text.Count)
            {
                loop.Break();
            }
        });

        var plain = blocks[..(int)(result.LowestBreakIteration ?? blocks.Count)];
        int taken = plain.Sum(static block => block.Count);
        position += plain.Sum(static block => block.Text.Count);
        line += taken;
        return taken;
    }

    private bool TakeEntry(Triplets entries, int k, bool pattern)
    {
        ReadOnlySpan<byte> rest = utf8.AsSpan(position);
        entries.Values[k] = 1;
        return TakeIndex(ref rest, entries.Size, out entries.Rows[k]) && TakeIndex(ref rest, entries.Size, out entries.Columns[k])
            && (pattern || TakeValue(ref rest, out entries.Values[k])) && EndLine(rest);
    }

    private double NextValue()
    {
        ReadOnlySpan<byte> rest = utf8.AsSpan(position);
        return TakeValue(ref rest, out double value) && EndLine(rest) ? value : Value(Fields(1, "an entry")[0]);
    }

    private static bool TakeIndex(ref ReadOnlySpan<byte> rest, int size, out int index)
    {
        rest = SkipSpaces(rest);
        bool found = Utf8Parser.TryParse(rest, out int number, out int length);
        index = number - 1;
        rest = rest[length..];
        return found && number >= 1 && number <= size && rest is [<= (byte)' ', ..];
    }

    private static bool TakeValue(ref ReadOnlySpan<byte> rest, out double value)
    {
        rest = SkipSpaces(rest);
        bool found = Utf8Parser.TryParse(rest, out value, out int length);
        rest = rest[length..];
        return found && double.IsFinite(value);
    }

    private static ReadOnlySpan<byte> SkipSpaces(ReadOnlySpan<byte> rest)
    {
        while (rest is [(byte)' ' or (byte)'\t', ..])
        {
            rest = rest[1..];
        }

        return rest;
    }

    /// <summary>Goes on to the next line, if no more than spaces are left of this one.</summary>
    private bool EndLine(ReadOnlySpan<byte> rest)
    {
        rest = SkipSpaces(rest);
        if (rest is not ([] or [(byte)'\r' or (byte)'\n', ..]))
        {
            return false;
        }

        position = utf8.Count - rest.Length + (rest.StartsWith("\r\n"u8) ? 2 : Math.Min(rest.Length, 1));
        line++;
        return true;
    }

    private string[]? Next(bool skipComments = true)
    {
        while (position < utf8.Count)
        {
            ReadOnlySpan<byte> rest = utf8.AsSpan(position);
            int length = rest.IndexOfAny("\r\n"u8) is >= 0 and var end ? end : rest.Length;
            EndLine(rest[length..]);
            string[] words = Encoding.UTF8.GetString(rest[..length]).Split((char[]?)null, StringSplitOptions.RemoveEmptyEntries);
            if (words.Length > 0 && !(skipComments && words[0][0] == '%'))
            {
                return words;
            }
        }

        return null;
    }

    private string[] Fields(int count, string what)
    {
        string[] fields = Next() ?? throw new InputException($"The file is cut short: it ends on line {line}, where {what} should follow.");
        return fields.Length == count ? fields : throw new InputException($"Line {line} has {Wording.Count(fields.Length, "field")}, but {count} make {what}.");
    }

    private long Whole(string field) => long.TryParse(field, NumberStyles.Float, CultureInfo.InvariantCulture, out long value) && value >= 0
        ? value
        : throw new InputException($"Line {line}: {InputException.Quote(field)} is not a size or an index.");

    private int Index(string field, int size) => Whole(field) is var index and >= 1 && index <= size
        ? (int)index - 1
        : throw new InputException($"Line {line}: index {field} is outside 1 to {size}.");

    /// <summary>Fortran writes its exponents with a D.</summary>
    private double Value(string field) =>
        double.TryParse(field.Replace('D', 'E').Replace('d', 'e').Replace('\u2212', '-'), NumberStyles.Float, CultureInfo.InvariantCulture, out double value) && double.IsFinite(value)
            ? value
            : throw new InputException($"Line {line}: {InputException.Quote(field)} is not a finite number with a decimal point.");
}
