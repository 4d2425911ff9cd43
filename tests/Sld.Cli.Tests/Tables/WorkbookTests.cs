using System.Text;
using static Sld.Cli.Tests.TableSamples;

namespace Sld.Cli.Tests;

/// <summary>Sheets with the header x, y, written out as XML. Style 1 has the format under test.</summary>
public sealed class WorkbookTests
{
    private const string Strict = "xmlns='http://purl.oclc.org/ooxml/spreadsheetml/main' xmlns:r='http://purl.oclc.org/ooxml/officeDocument/relationships'";

    [Fact]
    public void ANumberNeverPassesThroughText() =>
        Assert.Equal([1.125, 2.375, 3.5], Read(TableSamples.Workbook(("S", [["x", "y"], [1.125, 1], [2.375, 2], ["3,5", 3]]))).Column("x").Values);

    [Theory]
    [InlineData("43904.75", "yyyy\\-mm\\-dd", "", "2020-03-14 18:00:00")]
    [InlineData("42442", "[$-409]d mmm yy;@", "date1904='true'", "2020-03-14")]
    [InlineData("42442", "mmmm", "date1904='1'", "2020-03-14")]
    [InlineData("-3649.75", "yyyy-mm-dd h:mm:ss.000", "", "1890-01-01 06:00:00")]
    [InlineData("59", "d/m/yyyy", "", "1900-02-28")]
    [InlineData("61", "d/m/yyyy", "", "1900-03-01")]
    [InlineData("0.4375", "h:mm AM/PM", "date1904='1'", "10:30:00")]
    [InlineData("1.5", "[h]:mm", "", "36:00:00")]
    [InlineData("1.5", "0.0 &quot;days&quot;;[Red]0.0", "", "1.5")]
    [InlineData("1.5", "General\\ \\m", "", "1.5")]
    public void AFormatTellsWhatANumberCounts(string number, string format, string calendar, string expected)
    {
        Table table = Read(Book($"<row><c s='1'><v>{number}</v></c></row>", format: format, settings: $"<workbookPr {calendar}/>"));
        Assert.Equal(expected, table.Find("x")[0]);
        Assert.Equal(Read($"x,y\n{expected},1").Column("x").Values, table.Column("x").Values);
    }

    [Fact]
    public void AStrictDateIsADate() => Assert.Equal([18335.5], Read(Book("<row><c t='d'><v>2020-03-14T12:00:00</v></c></row>")).Column("x").Values);

    [Fact]
    public void AMergedRangeHasItsValueInEachRowThatHoldsSomething()
    {
        const string Rows = "<row><c><v>7</v></c><c><v>1</v></c></row><row><c r='B3'><v>2</v></c></row><row r='5'><c r='B5'><v>3</v></c></row>";
        Assert.Equal([7, 7, double.NaN], Read(Book(Rows, after: "<mergeCells><mergeCell ref='A2:A4'/></mergeCells>")).Column("x").Values);
    }

    [Fact]
    public void AFormattedCellFarAwayAddsNothing()
    {
        Table table = Read(Book("<row><c><v>7</v></c></row><row r='1048576'><c r='XFD1048576' s='1'/></row>"));
        Assert.Equal((1, 2), (table.RowCount, table.Columns.Count));
    }

    [Theory]
    [InlineData("")]
    [InlineData("<v/>")]
    [InlineData("<v>0</v>")]
    public void AFormulaThatWasNeverCalculatedIsNamed(string value)
    {
        byte[] book = Book($"<row><c><f>B2+1</f>{value}</c><c><f>1+1</f><v>2</v></c></row>", settings: "<calcPr fullCalcOnLoad='1'/>");
        AssertRefused("Row 2, column 'x': '=B2+1' is a formula", () => Read(book).Column("x"));
        Assert.Equal([2], Read(book).Column("y").Values);
    }

    /// <summary>The archive's checksum would catch all damage, so the sheet is damaged before it goes in.</summary>
    [Fact]
    public void DamagedSheetsAreReadOrRefused() => Mutations.ReadOrRefused(
        [.. "<row r='2'><c r='A2' s='1'><v>43904.25</v></c><c r='B2' t='s'><v>1</v></c></row><row r='3'><c r='A3' t='d'><v>2020-03-14</v></c></row>"u8],
        400,
        static rows => Read(Book(Encoding.UTF8.GetString(rows))).Column("x"));

    private static byte[] Book(string rows, string after = "", string format = "yyyy-mm-dd", string settings = "")
    {
        const string Header = "<row><c t='s'><v>0</v></c><c t='s'><v>1</v></c></row>";
        (string Name, string Xml)[] parts =
        [
            ("workbook.xml", $"<workbook {Strict}>{settings}<sheets><sheet name='S' r:id='a'/></sheets></workbook>"),
            ("_rels/workbook.xml.rels", "<Relationships><Relationship Id='a' Type='r/worksheet' Target='/xl/s.xml'/></Relationships>"),
            ("sharedStrings.xml", $"<sst {Strict}><si><r><t/></r><r><t>x</t></r><rPh><t>guide</t></rPh></si><si><t>y</t></si></sst>"),
            ("styles.xml", $"<styleSheet {Strict}><numFmts><numFmt numFmtId='164' formatCode='{format}'/></numFmts><cellXfs><xf/><xf numFmtId='164'/></cellXfs></styleSheet>"),
            ("s.xml", $"<worksheet {Strict}><sheetData>{Header}{rows}</sheetData>{after}</worksheet>"),
        ];
        return Zipped([.. parts.Select(static part => ($"xl/{part.Name}", Encoding.UTF8.GetBytes(part.Xml)))]);
    }
}
