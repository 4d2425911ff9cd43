using System.Globalization;
using System.IO.Compression;
using nietras.SeparatedValues;

namespace Sld.Reproduce.Data;

/// <summary>Reads columns of numbers from a comma-separated file, which is gzipped if its name ends in .gz.</summary>
internal static class NumericCsv
{
    /// <summary>Over six times the year of precipitation.</summary>
    public const int MaximumValues = 32_000_000;

    /// <summary>Reads a file that has no header and a known number of columns.</summary>
    /// <exception cref="InvalidDataException">The file is damaged; the message names the line.</exception>
    public static double[][] Read(string path, int columns) => Read(path, columns, names: null);

    /// <summary>Reads the named columns of a file that has a header.</summary>
    /// <exception cref="InvalidDataException">The file is damaged; the message names the line.</exception>
    public static double[][] Read(string path, string[] names) => Read(path, names.Length, names);

    private static double[][] Read(string path, int count, string[]? names)
    {
        try
        {
            using var file = File.OpenRead(path);
            using var text = new StreamReader(path.EndsWith(".gz", StringComparison.Ordinal) ? new GZipStream(file, CompressionMode.Decompress) : file);
            var options = new SepReaderOptions(new Sep(',')) { HasHeader = false, Unescape = true, Trim = SepTrim.All, DisableColCountCheck = true };
            using var reader = options.From(text);
            return ReadRows(reader, count, names);
        }
        catch (Exception error) when (error is InvalidDataException or NotSupportedException)
        {
            throw new InvalidDataException($"{path}: {error.Message}", error);
        }
    }

    private static double[][] ReadRows(SepReader reader, int count, string[]? names)
    {
        int[]? positions = names is null ? [.. Enumerable.Range(0, count)] : null;
        int width = count, line = 0;
        List<double>[] columns = [.. Enumerable.Range(0, count).Select(_ => new List<double>())];
        foreach (var row in reader)
        {
            line++;
            if (!row.Span.ContainsAnyExcept(", \t"))
            {
                continue;
            }

            if (positions is null)
            {
                (positions, width) = (FindColumns(row[..].ToStringsArray(), names!, line), row.ColCount);
                continue;
            }

            if (row.ColCount != width)
            {
                throw new InvalidDataException($"line {line} has {row.ColCount} comma-separated fields, but should have {width}.");
            }

            if ((long)(columns[0].Count + 1) * width > MaximumValues)
            {
                throw new InvalidDataException($"it holds more than the limit of {MaximumValues} values.");
            }

            for (int column = 0; column < count; column++)
            {
                columns[column].Add(Parse(row[positions[column]].Span, line, positions[column]));
            }
        }

        return columns[0].Count > 0 ? Array.ConvertAll(columns, column => column.ToArray()) : throw new InvalidDataException("it has no rows.");
    }

    private static int[] FindColumns(string[] header, string[] names, int line) => Array.ConvertAll(names, name =>
    {
        int[] matches = [.. Enumerable.Range(0, header.Length).Where(i => header[i].Trim().Equals(name, StringComparison.OrdinalIgnoreCase))];
        return matches.Length == 1 ? matches[0] : throw new InvalidDataException($"line {line} should be a comma-separated header that names '{name}' once.");
    });

    private static double Parse(ReadOnlySpan<char> field, int line, int position)
    {
        const int Shown = 40;
        return double.TryParse(field, NumberStyles.Float, CultureInfo.InvariantCulture, out double value) && double.IsFinite(value)
            ? value
            : throw new InvalidDataException($"line {line}, field {position + 1}: '{field[..Math.Min(field.Length, Shown)]}' is not a finite number such as -12.5.");
    }
}
