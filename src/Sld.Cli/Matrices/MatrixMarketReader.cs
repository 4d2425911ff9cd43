using System.Globalization;

namespace Sld.Cli;

/// <summary>Reads the Matrix Market exchange format. Nothing is allocated that the file's own length does not justify.</summary>
internal sealed class MatrixMarketReader(TextReader text, int length)
{
    private const string Banner = "%%MatrixMarket matrix coordinate real symmetric";

    private int line;

    public static InputException NoHeader() => new($"There is no Matrix Market header. The first line must look like '{Banner}'.");

    public StoredMatrix Read(Action<string> note)
    {
        string[] banner = [.. (Next(skipComments: false) ?? []).Select(static word => word.TrimStart('%').ToLowerInvariant()).Where(static word => word.Length > 0)];
        if (banner is not ["matrixmarket", ..])
        {
            throw NoHeader();
        }

        if (banner is not [_, "matrix", "coordinate" or "array", "real" or "double" or "integer" or "pattern" or "complex", "general" or "symmetric" or "hermitian" or "skew-symmetric"]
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
        if (count > length / (dense ? 2 : 4))
        {
            throw new InputException($"The file declares {count:N0} entries, but has only {Wording.Count(length, "byte")}. It is cut short, or its sizes are wrong.");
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
                entries[(row * size) + column] = Value(Fields(1, "an entry")[0]);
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
        if (count < size || count > Limits.SparseEntries)
        {
            throw new InputException(count < size
                ? $"The matrix is not positive definite: {count:N0} entries cannot fill a diagonal of {size:N0}."
                : $"The file declares {count:N0} entries; the limit is {Limits.SparseEntries:N0}.");
        }

        var entries = new (int, int, double)[count];
        for (int k = 0; k < count; k++)
        {
            string[] fields = Fields(pattern ? 2 : 3, "an entry");
            entries[k] = (Index(fields[0], size), Index(fields[1], size), pattern ? 1 : Value(fields[2]));
        }

        return SparseMatrix.Checked(size, entries, mirrored, note);
    }

    private string[]? Next(bool skipComments = true)
    {
        while (text.ReadLine() is { } content)
        {
            line++;
            string[] words = content.Split((char[]?)null, StringSplitOptions.RemoveEmptyEntries);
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
