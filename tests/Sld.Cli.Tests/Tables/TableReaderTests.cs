using System.Globalization;
using System.Text;
using CsCheck;
using static Sld.Cli.Tests.TableSamples;

namespace Sld.Cli.Tests;

public sealed class TableReaderTests
{
    private const string Clean = "site,x,y\nZürich,1.5,-2\nOslo,1234.25,3\n";

    [Theory]
    [InlineData(Clean)]
    [InlineData("site,x,y\r\nZürich,1.5,-2\rOslo,1234.25,3")]
    [InlineData("site\tx\ty\nZürich\t1.5\t-2\nOslo\t1234.25\t3\n")]
    [InlineData("site|x|y\nZürich|1.5|-2\nOslo|1234.25|3\n")]
    [InlineData("# site   x  y\n  \"Zürich\"  1.5 -2\nOslo \t 1234.25 3\n")]
    [InlineData("site;x;y\nZürich;1,5;-2\nOslo;1.234,25;3\n")]
    [InlineData("sep=;\nsite;x;y\nZürich;1,5;\u22122\nOslo;1\u00A0234,25;3\n")]
    [InlineData("\"site\", \"x\", \"y\"\n\"Zürich\", \"1.5\", \"(2)\"\n\"Oslo, \"\"N\"\"\nline\", \"1,234.25\", \"3\"\n")]
    [InlineData("Survey of y\nx\nExported,2020-01-01\n\n Site , X ,Y ,\nZürich,1.5,2-,\n,,,\n  \nOslo,1.23425E3,３,\nTotal,1235.75,1,\n\n")]
    [InlineData("```csv\nsite,x,y\nZürich,1.5,-2\nOslo,1234.25,3\n```\n")]
    [InlineData("site,x,y,pipe\nZürich,1.5,-2,5\" wide\nOslo,1234.25,3,7\" wide\n")]
    [InlineData("\"site\" \"x\" \"y\"\n\"1\" \"Zürich\" 1.5 -2\n\"7\" \"\\\"Oslo\\\" N\" 1234.25 3\n")]
    [InlineData("site\tx\ty\n1\tZürich\t1.5\t-2\n2\tOslo\t1234.25\t3\n")]
    [InlineData("when site x y\n2020-03-14 12:00:00 Zürich 1.5 -2\n2020-03-15 12:00:00 Oslo 1234.25 3\n")]
    [InlineData("# x and y of each site\n# data_fields: site x y\nZürich 1.5 -2\n# moved\nOslo 1234.25 3\n# end\n")]
    [InlineData("site,x,y\nZürich,1.5,-2\n#12,1234.25,3\n# end, at last\nTotal (2 sites),1235.75,1\n")]
    [InlineData("site,x,y\nZürich,1.5,-2\nOslo,1234.25,3\nRegional total,1235.75,1\nAverage,617.88,0.5\n")]
    [InlineData("site,x,y\nZürich,1.5,-2\nTotal Oil depot,1234.25,3\n")]
    [InlineData("\\a=1\n\\ note\n|  site |   x    |  y |\n|  char | double | int|\n  Zürich     1.5   -2\n  Os lo  1234.25    3\n")]
    public void EveryFormGivesTheCleanTable(string text) => AssertClean(Read(text));

    [Theory]
    [InlineData("utf-8", true)]
    [InlineData("utf-16", true)]
    [InlineData("utf-16", false)]
    [InlineData("utf-16BE", true)]
    [InlineData("utf-16BE", false)]
    [InlineData("utf-32", true)]
    [InlineData("latin1", false)]
    public void EveryEncodingGivesTheCleanTable(string name, bool marked)
    {
        var encoding = Encoding.GetEncoding(name);
        List<string> notes = [];
        AssertClean(Read([.. marked ? encoding.GetPreamble() : [], .. encoding.GetBytes(Clean)], notes: notes));
        Assert.Equal(name == "latin1", notes.Any(static note => note.Contains("--encoding")));
    }

    [Fact]
    public void ACodePageCanBeNamed() => Assert.Equal("Да", Read([.. "x,y\n"u8, 0xC4, 0xE0, .. ",1"u8], new() { Encoding = "cp1251" }).Find("x")[0]);

    [Fact]
    public void NamesMatchWhateverTheirAccents() => Assert.Equal([7], Read("x,Ho\u0308he\n1,7").Column("HÖHE").Values);

    [Fact]
    public void ASingleColumnKeepsItsDecimalCommas() => Assert.Equal([1.5, 2.25], Read("x\n1,5\n2,25\n").Column("x").Values);

    [Fact]
    public void ColumnsWithNoHeaderAreNumbered() => Assert.Equal([2, 4], Read("1,2\n3,4\n", new() { HasHeader = false }).Column("2").Values);

    [Fact]
    public void IpacCellsLieBetweenTheBars()
    {
        Table table = Read("|--x---|--y--|\n|double|real |\n|deg   |     |\n|-99   |null |\n  -99     2\n   1.5\n          4\n");
        Assert.Equal([double.NaN, 1.5, double.NaN], table.Column("x").Values);
        Assert.Equal([2, double.NaN, 4], table.Column("y").Values);
        AssertRefused("bars", () => Read("|x  |y  |\n 1234567\n"));
    }

    [Fact]
    public void GslibNamesEachColumnOnALine()
    {
        Table table = Read("Synthetic x, y\n2 10 10 1\nx east, in m\ny\n1.5 -1.0e21\n 2.5\t4\n");
        Assert.Equal([1.5, 2.5], table.Column("x east, in m").Values);
        Assert.Equal([double.NaN, 4], table.Column("y").Values);
        Assert.Same(table.Columns[0], table.Find("x"));
    }

    [Fact]
    public void CommentsNameTheColumnsUnderThem()
    {
        string prose = string.Concat(Enumerable.Repeat("# Synthetic values of x and y, and of more.\n", 300));
        Table table = Read(prose + "#\n#           x       y\n#         (m)\n1958  3  10.5  315.71\n1958 12   9.5  317.45\n");
        Assert.Equal(["1", "2", "x (m)", "y"], table.Columns.Select(static column => column.Name));
        Assert.Equal([10.5, 9.5], table.Column("x").Values);
        Assert.Equal([304, 305], table.Lines.Take(2).Select(static line => (int)line));
    }

    [Fact]
    public void LinesCountFromTheFirstAndThroughQuotes()
    {
        AssertRefused("Line 1,", () => Read("oops,1\n1,2\n2,3\n", new() { HasHeader = false }).Column("1"));
        Assert.Equal([2, 6], Read("x,y\r\n\"a\r\nb\nc\",1\r\n\r\nd,2").Lines);
    }

    [Fact]
    public void ShortRowsAreFilledAloud()
    {
        List<string> notes = [];
        Assert.Equal([2, double.NaN, 5], Read("x,y\n1,2\n3\n4,5\n", notes: notes).Column("y").Values);
        Assert.Contains("line 3", Assert.Single(notes));
    }

    [Fact]
    public void AWorkbookGivesTheSheetThatHasTheColumns()
    {
        object?[][] rows = [["Survey"], [], ["site", "x", "y", "when"], ["Zürich", 1.5, -2, new DateTime(1970, 1, 3, 12, 0, 0)], [], ["Oslo", 1234.25, "3", null]];
        Table table = Read(TableSamples.Workbook(("Notes", [["About"]]), ("Data", rows)));
        AssertClean(table);
        Assert.Equal([2.5, double.NaN], table.Column("when").Values);

        byte[] twice = TableSamples.Workbook(("Old", [["x", "y"], [0, 0]]), ("New", rows));
        AssertRefused("--sheet", () => Read(twice));
        AssertClean(Read(twice, new() { Sheet = "new" }));
        AssertRefused("not an Excel workbook", () => Read(twice[..200]));
    }

    [Theory]
    [InlineData("", "empty")]
    [InlineData("a,b\n1,2\n", "no column 'x'. The columns are 'a', 'b'")]
    [InlineData("1,2\n3,4\n", "--no-header")]
    [InlineData("x,y\n1,2\n1,5,2,5\n", "Line 3 has 4 cells")]
    [InlineData("x y z\n1 2 3\n1 3\n", "Line 3 has 2 cells")]
    [InlineData("x,y\n1,2\n\"3,4\n5,6\n", "on line 3 is not closed")]
    [InlineData("x,y,x\n1,2,3\n", "2 columns are named 'x'")]
    [InlineData("\0\u0001\u0002\u0003\u0004\u0005\u0006", "binary")]
    [InlineData("x,y\n1,2,5\n2,3,5\n", "Line 2 has 3 cells")]
    [InlineData("[{\"x\":1,\"y\":2}]", "JSON")]
    [InlineData("<!DOCTYPE html>\n<html>", "HTML")]
    [InlineData("ARROW1\0\0", "Feather file, which cannot be read here. Export")]
    public void ABrokenTableIsRefusedWithItsCause(string text, string reason) => AssertRefused(reason, () => Read(text).Column("x"));

    [Fact]
    public void LimitsAreEnforced()
    {
        AssertRefused("longer than the limit", () => Read("x,y\n" + new string('1', Limits.LineCharacters + 1)));
        AssertRefused("the limit is 20,000", () => Read("x,y" + new string(',', Limits.Columns)));
    }

    [Fact]
    public void WhatIsWrittenIsReadBack()
    {
        Gen<string> text = Gen.String[Gen.Char["ab ,;\t|\"\né中"], 0, 6];
        Gen<double> number = Gen.Double.Where(double.IsFinite);
        Gen.Select(Gen.Select(text, number, number).Array[1, 8], Gen.Char[",;\t| "], Gen.OneOfConst("\n", "\r\n", "\r")).Seeded(300, sample =>
        {
            ((string Text, double X, double Y)[] rows, char mark, string end) = sample;
            string[] texts = [.. rows.Select(row => mark == ' ' ? row.Text.Replace("\n", "") : row.Text)];
            Table table = Read($"t{mark}x{mark}y{end}" + string.Join(end, rows.Select((row, i) =>
                string.Create(CultureInfo.InvariantCulture, $"\"{texts[i].Replace("\"", "\"\"")}\"{mark}{row.X:E16}{mark}{row.Y:E16}"))));
            using var written = new StringWriter();
            new CsvWriter(written).Write(table, []);
            Table again = Read(written.ToString());
            Assert.Equal(texts, Enumerable.Range(0, again.RowCount).Select(row => again.Find("t")[row].ToString()));
            Assert.Equal(rows.Select(static row => row.X), again.Column("x").Values);
        });
    }

    [Fact]
    public void CopiedTextNeverBecomesAFormula()
    {
        using var written = new StringWriter();
        new CsvWriter(written).Write(Read("x,y,=h\n=1+1,-2.5,\"@a,b\"\n-A1,+3,a;=b\n"), [new("mean", ColumnKind.Number, [-0.5, double.NaN])]);
        Assert.Equal("x,y,'=h,mean\n'=1+1,-2.5,\"'@a,b\",-0.5\n'-A1,+3,\"a;=b\",\n", written.ToString());
    }

    [Fact]
    public void DamagedTablesAreReadOrRefused()
    {
        Mutations.ReadOrRefused([.. "Title\nx;y;t\n03/14/2020 10:30 PM;\"1.234,5\";a\n1 Jan 2021;NA;\"b\"\"\"\n"u8], 1500, Parse);
        Mutations.ReadOrRefused([.. "T\n2\nx\ny\n1.5 2\n3 4e21\n"u8], 400, Parse);
        Mutations.ReadOrRefused([.. "\\k=v\n|x   |y  |\n|real|int|\n|m   |   |\n|-9  |   |\n 1.5   2\n -9    4\n"u8], 400, Parse);
        Mutations.ReadOrRefused([.. "#\n#      x    y\n#      m\n1 2  1.5  2.5\n3 4  3.5  4.5\n"u8], 400, Parse);
        Mutations.ReadOrRefused([.. "\"x\" \"y\"\n\"1\" 2020-03-14 12:00 2\n\"2\" 2020-03-15 13:00 4\n\"Mean\" NA 3\n"u8], 400, Parse);
        Mutations.ReadOrRefused(TableSamples.Workbook(("S", [["x", "y"], [1, 2]])), 200, Parse);

        static void Parse(byte[] bytes)
        {
            Table table = Read(bytes);
            Assert.DoesNotContain(table.Column("x").Values.Concat(table.Column("y").Values), double.IsInfinity);
        }
    }

    private static void AssertClean(Table table)
    {
        Assert.Equal([1.5, 1234.25], table.Column("x").Values);
        Assert.Equal([-2, 3], table.Column("y").Values);
        Assert.Equal("Zürich", table.Find("site")[0]);
    }
}
