using System.Globalization;
using System.IO.Compression;
using ExcelDataReader;

namespace Sld.Cli;

/// <summary>Reads Excel sheets as records, with numbers and dates spelled in the one way that cannot be misread.</summary>
internal static class Workbook
{
    public static bool Matches(ArraySegment<byte> bytes) => bytes is [(byte)'P', (byte)'K', 3, 4, ..] or [0xD0, 0xCF, 0x11, 0xE0, ..];

    public static IEnumerable<RecordSource> Sources(ArraySegment<byte> bytes, string? wanted)
    {
        List<string> names = Guarded(() => SheetNames(bytes));
        RecordSource[] sources = [.. names.Select((name, index) => new RecordSource(Records(bytes, index), Sheet: name))
            .Where(source => wanted is null || ColumnName.Same(source.Sheet!, wanted))];
        return sources.Length > 0 ? sources : throw new InputException($"There is no sheet {InputException.Quote(wanted)}. The sheets are {ColumnName.List(names)}.");
    }

    private static List<string> SheetNames(ArraySegment<byte> bytes)
    {
        if (bytes[0] == 'P')
        {
            using var archive = new ZipArchive(bytes.AsStream());
            if (archive.Entries.Sum(static entry => (double)entry.Length) > Limits.FileBytes)
            {
                throw InputFile.TooLarge(Limits.FileBytes);
            }
        }

        using IExcelDataReader reader = Open(bytes);
        List<string> names = [];
        do
        {
            names.Add(reader.Name);
        }
        while (reader.NextResult());
        return names;
    }

    private static IExcelDataReader Open(ArraySegment<byte> bytes)
    {
        // This comes first because it registers the code pages, which the configuration's constructor needs.
        System.Text.Encoding fallback = TextFile.Western;
        return ExcelReaderFactory.CreateReader(bytes.AsStream(), new() { FallbackEncoding = fallback });
    }

    private static IEnumerable<Record> Records(ArraySegment<byte> bytes, int sheet)
    {
        using IExcelDataReader reader = Guarded(() => Open(bytes));
        for (int i = 0; i < sheet; i++)
        {
            Guarded(reader.NextResult);
        }

        if ((long)reader.RowCount * Math.Max(reader.FieldCount, 1) > Limits.Cells)
        {
            throw Table.TooManyCells();
        }

        for (int line = 1; Guarded(reader.Read); line++)
        {
            var record = new Record(line, Guarded(() => Enumerable.Range(0, reader.FieldCount).Select(column => Spell(reader.GetValue(column))).ToArray()));
            if (record.Width > 0)
            {
                yield return record;
            }
        }
    }

    private static string Spell(object? cell) => cell switch
    {
        // The package gives no value for an error such as #DIV/0! either, so that is a missing value too.
        null => "",

        // Excel keeps a time of day as a moment on its day zero.
        DateTime { Year: < 1900 } time => time.ToString("HH:mm:ss.FFF", CultureInfo.InvariantCulture),
        DateTime date => date.ToString(date.TimeOfDay == TimeSpan.Zero ? "yyyy-MM-dd" : "yyyy-MM-dd HH:mm:ss.FFF", CultureInfo.InvariantCulture),
        TimeSpan span => FormattableString.Invariant($"{(long)span.TotalHours}:{span:mm\\:ss\\.fff}"),
        var value => Convert.ToString(value, CultureInfo.InvariantCulture)!,
    };

    /// <summary>The package reports a damaged file by whichever exception its parsing happens to meet.</summary>
    private static T Guarded<T>(Func<T> read)
    {
        try
        {
            return read();
        }
        catch (Exception error) when (error is not InputException)
        {
            throw new InputException($"This is not an Excel workbook that can be read: {error.Message}");
        }
    }
}
