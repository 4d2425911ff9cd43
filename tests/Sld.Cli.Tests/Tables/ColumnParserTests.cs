using System.Globalization;
using CsCheck;
using static Sld.Cli.Tests.TableSamples;

namespace Sld.Cli.Tests;

public sealed class ColumnParserTests
{
    /// <summary>2020-03-14.</summary>
    private const double Day = 18335;

    [Theory]
    [InlineData("2020-03-14", Day)]
    [InlineData("2020/3/14", Day)]
    [InlineData("20200314", Day)]
    [InlineData("14/03/2020", Day)]
    [InlineData("3/14/2020", Day)]
    [InlineData("3/14/20", Day)]
    [InlineData("04.03.2020", Day - 10)]
    [InlineData("14 Mar 2020", Day)]
    [InlineData("14-MAR-20", Day)]
    [InlineData("March 14, 2020", Day)]
    [InlineData("2020-03", Day - 13)]
    [InlineData("Mar 2020", Day - 13)]
    [InlineData("2020-03-14T18:00:00.000Z", Day + 0.75)]
    [InlineData("2020-03-14 18:00:00+06:00", Day + 0.5)]
    [InlineData("3/14/2020 12:00 AM", Day)]
    [InlineData("3/14/2020 6:00:00 pm", Day + 0.75)]
    [InlineData("10:30", 10.5)]
    [InlineData("TRUE", 1)]
    [InlineData("1'234.5", 1234.5)]
    [InlineData("0,125", 0.125)]
    [InlineData("1,234,567", 1234567)]
    [InlineData("1.234", 1.234)]
    [InlineData("n/a", double.NaN)]
    public void ACellIsRead(string cell, double expected) => Assert.Equal([expected], Read($"x\ty\n{cell}\t1").Column("x").Values);

    [Theory]
    [InlineData("03/04/2020\n05/06/2020", "--dates dmy or --dates mdy")]
    [InlineData("13/04/2020\n04/13/2020", "Line 3")]
    [InlineData("2020-02-28\n2020-02-30", "'2020-02-30' is not a date")]
    [InlineData("\"1,234\"\n\"2,345\"", "--decimal")]
    [InlineData("1.5\n\"2,5\"", "decimal mark")]
    [InlineData("1\nabout 2\n3", "Line 3, column 'x': 'about 2' is not a finite number")]
    [InlineData("1\nInfinity", "not a finite number")]
    [InlineData("1\n1e999", "not a finite number")]
    [InlineData("1\n#DIV/0!", "--missing")]
    public void WhatIsAmbiguousOrWrongIsRefused(string cells, string reason) =>
        AssertRefused(reason, () => Read($"x,y\n{cells.Replace("\n", ",1\n")},1").Column("x"));

    [Fact]
    public void AFlagOrAModelSettlesDates()
    {
        const string Text = "x,y\n03/04/2020,1";
        Assert.Equal([Day + 20], Read(Text, new() { Dates = DateOrder.Dmy }).Column("x", DateOrder.Mdy).Values);
        Assert.Equal([Day - 10], Read(Text).Column("x", DateOrder.Mdy).Values);
        Assert.Equal(DateOrder.Dmy, Read(Text + "\n14/03/2020,1").Column("x", DateOrder.Mdy).Order);
    }

    [Theory]
    [InlineData("62 63 66 68 69 71 75", 1962, 1975)]
    [InlineData("55 65 75 85 95 05 15", 1955, 2015)]
    [InlineData("98 99 00 01", 1998, 2001)]
    [InlineData("70 20", 1970, 2020)]
    public void TwoDigitYearsStayOneSeries(string years, int first, int last)
    {
        List<string> notes = [];
        Table table = Read("x,y\n" + string.Concat(years.Split(' ').Select(static year => $"6/15/{year},1\n")));
        double[] days = new ColumnParser(table, notes.Add).Parse(table.Find("x")).Values;
        Assert.Equal((first, last), (DateTime.UnixEpoch.AddDays(days[0]).Year, DateTime.UnixEpoch.AddDays(days[^1]).Year));
        Assert.Contains($"{first} to {last}", Assert.Single(notes));
    }

    [Theory]
    [InlineData("x,y\n6/15/50,1\n6/15/51,1\n6/15/52,1")]
    [InlineData("x,y\n6/15/50,1\n6/15/99,1")]
    public void ACenturyThatStaysOpenNeedsAFlag(string text)
    {
        AssertRefused("--first-year", () => Read(text).Column("x"));
        Assert.Equal((new DateTime(1950, 6, 15) - DateTime.UnixEpoch).Days, Read(text, new() { FirstYear = 1950 }).Column("x").Values[0]);
    }

    [Fact]
    public void NumbersAreSpelledAsByTheFramework()
    {
        var random = new Random(1);
        char[] text = new char[ShortestDigits.Longest];
        for (int i = 0; i < 200_000; i++)
        {
            double any = (random.NextDouble() - 0.5) * Math.Pow(10, random.Next(-6, 18)), round = Math.Round(any, random.Next(8));
            foreach (double value in (double[])[any, round, Math.BitIncrement(round), Math.ScaleB(1, (i % 80) - 20), Math.BitDecrement(Math.Pow(10, (i % 22) - 5))])
            {
                Assert.Equal(value.ToString(CultureInfo.InvariantCulture), new string(text, 0, ShortestDigits.Write(value, text)));
            }
        }
    }

    [Fact]
    public void ShortNumbersHaveTheFrameworksBits() => Gen.Select(Gen.Long[-999_999_999_999_999, 999_999_999_999_999], Gen.Int[0, 14], Gen.Int[0, 8]).Seeded(5000, sample =>
    {
        string text = (sample.Item1 / (long)Math.Pow(10, sample.Item3) / (decimal)Math.Pow(10, sample.Item2)).ToString(CultureInfo.InvariantCulture);
        Assert.Equal(double.Parse(text, CultureInfo.InvariantCulture), NumberText.Parse(text, DecimalMark.Point));
    });

    [Fact]
    public void AFlagOrAnotherColumnSettlesTheDecimalMark()
    {
        Assert.Equal([1234], Read("x;y\n1.234;0,5").Column("x").Values);
        Assert.Equal([1.234], Read("x;y\n1.234;0.5").Column("x").Values);
        Assert.Equal([1.234], Read("x;y\n1,234;5").Column("x").Values);
        Assert.Equal([1.234], Read("x;y\n1.234;5", new() { Decimal = DecimalMark.Point }).Column("x").Values);
        AssertRefused("--decimal", () => Read("x;y\n1.234;5").Column("x"));
    }

    [Fact]
    public void ANamedMissingValueMatchesAsANumber() =>
        Assert.Equal([double.NaN, double.NaN, 2], Read("x,y\n-999.0,1\ngone,1\n2,1", new() { Missing = ["-999", "gone"] }).Column("x").Values);

    [Fact]
    public void DatesAgreeWithTheFramework() =>
        Gen.Select(Gen.Long[-3_000_000_000, 4_000_000_000], Gen.OneOfConst("s", "u", "dd/MM/yyyy HH:mm:ss", "d MMMM yyyy h:mm:ss tt", "MMM d, yyyy, H:mm:ss")).Seeded(2000, sample =>
        {
            string text = DateTime.UnixEpoch.AddSeconds(sample.Item1).ToString(sample.Item2, CultureInfo.InvariantCulture);
            Close.Absolute(sample.Item1 / 86400.0, DateText.ParseDate(text, DateOrder.Dmy) ?? double.NaN, 1e-9);
        });

    [Fact]
    public void NumbersAgreeWithTheFramework() =>
        Gen.Select(Gen.Long[-1_000_000_000_000, 1_000_000_000_000], Gen.OneOfConst("en-US", "de-DE", "fr-FR", "de-CH", "sv-SE", "en-IN")).Seeded(2000, sample =>
        {
            var culture = CultureInfo.GetCultureInfo(sample.Item2);
            DecimalMark mark = culture.NumberFormat.NumberDecimalSeparator == "," ? DecimalMark.Comma : DecimalMark.Point;
            Assert.Equal(sample.Item1 / 100.0, NumberText.Parse((sample.Item1 / 100m).ToString("N2", culture), mark));
        });
}
