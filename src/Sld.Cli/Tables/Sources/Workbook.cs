using ExcelDataReader;

namespace Sld.Cli;

/// <summary>Reads Excel's files: xlsx by <see cref="XlsxBook"/>, and the binary xls and xlsb by a package.</summary>
internal static class Workbook
{
    private const string What = "an Excel workbook";

    public static bool Matches(Content content) => Zip.Matches(content) || content.Head is [0xD0, 0xCF, 0x11, 0xE0, ..];

    public static IEnumerable<RecordSource> Sources(Content content, string? wanted)
    {
        Sheet[] sheets = InputException.Guard(What, () => Sheets(content.Seekable()).ToArray());
        RecordSource[] sources = [.. sheets.Where(sheet => wanted is null || ColumnName.Same(sheet.Name, wanted))
            .Select(static sheet => new RecordSource(InputException.GuardEach(What, sheet.Records()), Sheet: sheet.Name))];
        return sources.Length > 0
            ? sources
            : throw new InputException($"There is no sheet {InputException.Quote(wanted)}. The sheets are {ColumnName.List(sheets.Select(static sheet => sheet.Name))}.");
    }

    private static IEnumerable<Sheet> Sheets(Content content)
    {
        if (!Zip.Matches(content))
        {
            return BinarySheets(content);
        }

        var zip = new Zip(content);
        if (zip.Has("xl/workbook.xml"))
        {
            return new XlsxBook(zip).Sheets;
        }

        if (zip.Has("xl/workbook.bin"))
        {
            // The package opens the members itself, and has no limits.
            foreach (string name in zip.Names)
            {
                zip.Member(name)!.Open().Dispose();
            }

            return BinarySheets(content);
        }

        throw zip.IsNpz ? ForeignFormat.Fault("a NumPy .npz file", "Only logdet reads those; save a table with numpy.savetxt or as Parquet.")
            : ForeignFormat.Fault(zip.Has("mimetype") ? "an OpenDocument file" : "an Office document", "Save the table as xlsx or CSV.");
    }

    private static IEnumerable<Sheet> BinarySheets(Content content)
    {
        using IExcelDataReader reader = Open(content);
        int index = 0;
        do
        {
            int place = index++;
            MergedRange[] merges = [.. (reader.MergeCells ?? []).Select(static range => new MergedRange(range.FromRow + 1, range.FromColumn, range.ToRow + 1, range.ToColumn))];
            yield return new(reader.Name, BinaryCells(content, place), merges);
        }
        while (reader.NextResult());
    }

    private static IExcelDataReader Open(Content content)
    {
        // This comes first because it registers the code pages, which the configuration's constructor needs.
        System.Text.Encoding fallback = TextFile.Western;
        return ExcelReaderFactory.CreateReader(content.Open(), new() { FallbackEncoding = fallback });
    }

    private static IEnumerable<PlacedCell> BinaryCells(Content content, int sheet)
    {
        using IExcelDataReader reader = Open(content);
        for (int i = 0; i < sheet; i++)
        {
            reader.NextResult();
        }

        if ((long)reader.RowCount * reader.FieldCount > Limits.Cells)
        {
            throw Table.TooManyCells();
        }

        for (int row = 1; reader.Read(); row++)
        {
            for (int column = 0; column < reader.FieldCount; column++)
            {
                // The package gives no value for an error such as #DIV/0! either, so that is a missing value too.
                if (reader.GetValue(column) is { } value)
                {
                    yield return new(row, column, Typed(value, reader.GetNumberFormatString(column) ?? ""));
                }
            }
        }
    }

    private static Cell Typed(object value, string format) => value switch
    {
        double number => Cell.Of(number),
        int number => Cell.Of(number),
        TimeSpan span => Cell.Of(span),

        // Excel keeps a time of day as a moment on its day zero.
        DateTime { Year: 1899, Month: 12, Day: >= 30 } time => Cell.Of(time.TimeOfDay),
        DateTime { Year: 1904, DayOfYear: 1 } time when SerialDate.StyleOf(format) == NumberStyle.Time => Cell.Of(time.TimeOfDay),

        // Before that day, the package counts the day towards zero, and the time of day away from it.
        DateTime { Year: < 1900 } early => Cell.Of(early.Date - early.TimeOfDay),
        DateTime date => Cell.Of(date),
        _ => new(value.ToString()),
    };
}
