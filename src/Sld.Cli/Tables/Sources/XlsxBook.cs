using System.Globalization;
using System.Text;
using System.Xml;

namespace Sld.Cli;

/// <summary>
/// Reads the XML parts of an xlsx file, in its transitional or its strict form, which differ in their namespaces. ExcelDataReader 3.6 reads
/// neither the strict form nor every mark of the 1904 calendar, and does not tell a formula without a value from an empty cell.
/// </summary>
internal sealed class XlsxBook
{
    private const int MostColumns = 16_384;

    private readonly List<string> strings = [];
    private readonly List<NumberStyle> styles = [];
    private readonly bool from1904, awaitsCalculation;

    public XlsxBook(Zip zip)
    {
        (string? Id, string Type, Content? Part)[] parts = [.. Elements(zip.Member("xl/_rels/workbook.xml.rels"), "Relationship")
            .Select(xml => (xml["Id"], xml["Type"]?.Split('/')[^1] ?? "", zip.Member(PathOf(xml["Target"] ?? ""))))];
        Content? Part(string type) => parts.FirstOrDefault(part => part.Type == type).Part ?? zip.Member($"xl/{type}.xml");

        foreach (XmlReader xml in Elements(zip.Member("xl/workbook.xml")))
        {
            from1904 |= xml.LocalName == "workbookPr" && xml["date1904"] is "1" or "true";
            awaitsCalculation |= xml.LocalName == "calcPr" && xml["fullCalcOnLoad"] is "1" or "true";
            if (xml.LocalName == "sheet" && (xml["name"] ?? "", RelationOf(xml)) is var (name, id))
            {
                Content part = parts.FirstOrDefault(part => part.Id == id).Part ?? throw new InvalidDataException($"The sheet {InputException.Quote(name)} is not in it.");
                Sheets.Add(new(name, Cells(part), Elements(part, "mergeCell").Select(static merge => Range(merge["ref"] ?? ""))));
            }
        }

        strings.AddRange(Elements(Part("sharedStrings"), "si").Select(static xml => XmlConvert.DecodeName(Inner(xml).Value ?? "")));
        ReadStyles(Part("styles"));
    }

    public List<Sheet> Sheets { get; } = [];

    /// <summary>The reader, placed at each element in turn.</summary>
    private static IEnumerable<XmlReader> Elements(Content? part, string? name = null)
    {
        if (part is null)
        {
            yield break;
        }

        using var xml = XmlReader.Create(part.Open(), new() { CloseInput = true, DtdProcessing = DtdProcessing.Prohibit });
        while (xml.Read())
        {
            if (xml.NodeType == XmlNodeType.Element && (name is null || xml.LocalName == name))
            {
                yield return xml;
            }
        }
    }

    private static string PathOf(string target) => target switch
    {
        ['/', ..] => target[1..],
        ['.', '.', '/', ..] => target[3..],
        _ => $"xl/{target}",
    };

    private static string? RelationOf(XmlReader sheet)
    {
        while (sheet.MoveToNextAttribute() && sheet.LocalName != "id")
        {
        }

        return sheet.Value;
    }

    /// <summary>The value and the formula within a cell or a shared string. Rich text comes in runs, and a guide to pronunciation is no part of it.</summary>
    private static (string? Value, string? Formula) Inner(XmlReader xml)
    {
        StringBuilder? value = null, formula = null, current = null;
        bool phonetic = false;
        int depth = xml.Depth;
        for (bool empty = xml.IsEmptyElement; !empty && xml.Read() && xml.Depth > depth;)
        {
            if (xml.NodeType is XmlNodeType.Element or XmlNodeType.EndElement)
            {
                bool opens = xml.NodeType == XmlNodeType.Element;
                phonetic = xml.LocalName == "rPh" ? opens && !xml.IsEmptyElement : phonetic;
                current = !opens || phonetic ? null : xml.LocalName switch { "v" or "t" => value ??= new(), "f" => formula ??= new(), _ => null };
                current = xml.IsEmptyElement ? null : current;
            }
            else if (xml.NodeType != XmlNodeType.Comment)
            {
                current?.Append(xml.Value);
            }
        }

        return (value?.ToString(), formula?.ToString());
    }

    private static MergedRange Range(string reference)
    {
        string[] corners = reference.Split(':');
        ((int top, int left), (int bottom, int right)) = (Place(corners[0]), Place(corners[^1]));
        return new(top, left, bottom, right);
    }

    /// <summary>The row and the column of a reference such as AB12.</summary>
    private static (int Row, int Column) Place(string reference)
    {
        int column = 0, letters = 0;
        for (; letters < reference.Length && char.IsAsciiLetterUpper(reference[letters]) && column <= MostColumns; letters++)
        {
            column = (26 * column) + reference[letters] - 'A' + 1;
        }

        return column is > 0 and <= MostColumns && int.TryParse(reference.AsSpan(letters), CultureInfo.InvariantCulture, out int row) && row > 0
            ? (row, column - 1)
            : throw new InvalidDataException($"{InputException.Quote(reference)} is not the place of a cell.");
    }

    private static int Whole(string? text) => int.Parse(text ?? "0", CultureInfo.InvariantCulture);

    private void ReadStyles(Content? part)
    {
        Dictionary<int, NumberStyle> custom = [];
        string section = "";
        foreach (XmlReader xml in Elements(part))
        {
            section = xml.Depth == 1 ? xml.LocalName : section;
            if ((section, xml.LocalName) is ("numFmts", "numFmt"))
            {
                custom[Whole(xml["numFmtId"])] = SerialDate.StyleOf(xml["formatCode"] ?? "");
            }
            else if ((section, xml.LocalName) is ("cellXfs", "xf"))
            {
                int format = Whole(xml["numFmtId"]);
                styles.Add(custom.GetValueOrDefault(format, SerialDate.StyleOf(format)));
            }
        }
    }

    private IEnumerable<PlacedCell> Cells(Content part)
    {
        // A row or a cell that does not state its place follows the one before it.
        int row = 0, column = -1;
        foreach (XmlReader xml in Elements(part))
        {
            if (xml.LocalName == "row" && xml.Depth == 2)
            {
                (row, column) = (xml["r"] is { } number ? Math.Max(Whole(number), 1) : row + 1, -1);
            }
            else if (xml.LocalName == "c" && xml.Depth == 3 && row > 0)
            {
                column = xml["r"] is { } reference ? Place(reference).Column : column + 1;
                yield return column < MostColumns ? new(row, column, Read(xml)) : throw new InvalidDataException($"Row {row} has too many cells.");
            }
        }
    }

    private Cell Read(XmlReader xml)
    {
        (string type, int style) = (xml["t"] ?? "n", Whole(xml["s"]));
        (string? value, string? formula) = Inner(xml);

        // A program that cannot calculate leaves the value out or, as XlsxWriter does, writes 0 and asks for a calculation.
        if (formula is not null && (value is null || (value.Length == 0 && type != "str") || (value == "0" && awaitsCalculation)))
        {
            return new($"={formula}");
        }

        return string.IsNullOrEmpty(value) ? Cell.Empty : type switch
        {
            "s" => new(strings[Whole(value)]),
            "str" or "inlineStr" => new(XmlConvert.DecodeName(value)),
            "b" => new(value is "1" or "true" ? bool.TrueString : bool.FalseString),
            "e" => Cell.Empty,
            "d" when !value.Contains('-') => Cell.Of(value[0] == 'P' ? XmlConvert.ToTimeSpan(value) : TimeSpan.Parse(value.TrimStart('T'), CultureInfo.InvariantCulture)),
            "d" => Cell.Of(DateTime.Parse(value, CultureInfo.InvariantCulture, DateTimeStyles.AdjustToUniversal)),
            _ => double.TryParse(value, NumberStyles.Float, CultureInfo.InvariantCulture, out double number)
                ? SerialDate.Read(number, styles.ElementAtOrDefault(style), from1904)
                : new(value),
        };
    }
}
