using System.IO.Compression;
using System.Text;

namespace Sld.Cli.Tests;

/// <summary>Makes files in memory, and reads them as the commands do.</summary>
internal static class TableSamples
{
    public static Table Read(string text, TableFormat? format = null, List<string>? notes = null) => Read(Encoding.UTF8.GetBytes(text), format, notes);

    public static Table Read(byte[] bytes, TableFormat? format = null, List<string>? notes = null) =>
        TableReader.Read(Content.Of(bytes), format ?? new(), ["x", "y"], (notes ?? []).Add);

    public static NumericColumn Column(this Table table, string name, DateOrder? usualOrder = null) =>
        new ColumnParser(table, static _ => { }).Parse(table.Find(name), usualOrder);

    public static void AssertRefused(string reason, Func<object> read) => Assert.Contains(reason, Assert.Throws<InputException>(read).Message);

    public static byte[] Gzip(byte[] bytes)
    {
        using var packed = new MemoryStream();
        using (var stream = new GZipStream(packed, CompressionLevel.Fastest))
        {
            stream.Write(bytes);
        }

        return packed.ToArray();
    }

    public static byte[] Zipped(params (string Name, byte[] Bytes)[] files)
    {
        using var packed = new MemoryStream();
        using (var archive = new ZipArchive(packed, ZipArchiveMode.Create))
        {
            foreach ((string name, byte[] bytes) in files)
            {
                ZipArchiveEntry entry = archive.CreateEntry(name);
                entry.LastWriteTime = new DateTime(2020, 1, 1);
                using Stream stream = entry.Open();
                stream.Write(bytes);
            }
        }

        return packed.ToArray();
    }

    /// <summary>The least that makes an xlsx file. A DateTime becomes a serial number with a date format, as in Excel.</summary>
    public static byte[] Workbook(params (string Name, object?[][] Rows)[] sheets)
    {
        const string Main = "xmlns='http://schemas.openxmlformats.org/spreadsheetml/2006/main'";
        const string Relations = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";
        using var bytes = new MemoryStream();
        using (var archive = new ZipArchive(bytes, ZipArchiveMode.Create))
        {
            Add("xl/workbook.xml", $"<workbook {Main} xmlns:r='{Relations}'><sheets>{Each(sheets, (sheet, i) => $"<sheet name='{sheet.Name}' sheetId='{i}' r:id='s{i}'/>")}</sheets></workbook>");
            Add("xl/_rels/workbook.xml.rels", "<Relationships xmlns='http://schemas.openxmlformats.org/package/2006/relationships'>"
                + $"{Each(sheets, (_, i) => $"<Relationship Id='s{i}' Type='{Relations}/worksheet' Target='worksheets/sheet{i}.xml'/>")}"
                + $"<Relationship Id='t' Type='{Relations}/styles' Target='styles.xml'/></Relationships>");
            Add("xl/styles.xml", $"<styleSheet {Main}><cellXfs><xf numFmtId='0'/><xf numFmtId='22' applyNumberFormat='1'/></cellXfs></styleSheet>");
            foreach ((int index, (_, object?[][] rows)) in sheets.Index())
            {
                string data = Each(rows, (row, r) => $"<row r='{r}'>{Each(row, (cell, c) => Cell($"{(char)('@' + c)}{r}", cell))}</row>");
                Add($"xl/worksheets/sheet{index + 1}.xml", $"<worksheet {Main}><sheetData>{data}</sheetData></worksheet>");
            }

            void Add(string name, string content)
            {
                using var writer = new StreamWriter(archive.CreateEntry(name).Open());
                writer.Write(content);
            }
        }

        return bytes.ToArray();
    }

    private static string Each<T>(T[] items, Func<T, int, string> spell) => string.Concat(items.Select((item, index) => spell(item, index + 1)));

    private static string Cell(string place, object? value) => value switch
    {
        null => "",
        string text => $"<c r='{place}' t='inlineStr'><is><t>{text}</t></is></c>",
        DateTime date => FormattableString.Invariant($"<c r='{place}' s='1'><v>{date.ToOADate()}</v></c>"),
        _ => FormattableString.Invariant($"<c r='{place}'><v>{value}</v></c>"),
    };
}
