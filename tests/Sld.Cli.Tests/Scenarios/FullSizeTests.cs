using System.Globalization;

namespace Sld.Cli.Tests;

/// <summary>The figures of docs/reference/automatic.md. They take minutes, so they run only when asked for; times are printed and never asserted.</summary>
[Trait("Run", "OnRequest")]
public sealed class FullSizeTests(ITestOutputHelper output)
{
    [Fact(Explicit = true)]
    public void January()
    {
        ILookup<bool, double[]> rows = File.ReadLines(RealData.PathOrSkip("precipitation/processed-data-2010-jan.csv")).Skip(1).Index().ToLookup(
            static row => (row.Index + 1) * 0.6180339887498949 % 1 < 100_000.0 / 628_474,
            static row => Array.ConvertAll(row.Item.Split(',')[4..], static cell => double.Parse(cell, CultureInfo.InvariantCulture)));
        Score score = Run(new("January precipitation", ["lon", "lat", "day", "rain"], [.. rows[false]], [.. rows[true]]));
        Assert.InRange(score.Smse, 0, 0.26);
        Assert.InRange(score.Coverage, 0.92, 0.98);
    }

    [Fact(Explicit = true)]
    public void Series() => Assert.InRange(Run(SyntheticData.Series(years: 30)).Rmse, 0, 1.3 * SyntheticData.SeriesFloor);

    [Fact(Explicit = true)]
    public void Image() => Assert.InRange(Run(SyntheticData.Image(500, 300)).Smse, 0, 0.1);

    [Fact(Explicit = true)]
    public void NineInputs() => Assert.InRange(Run(SyntheticData.NineInputs(40_000)).Rmse, 0, 1.2 * SyntheticData.TableNoise);

    [Fact(Explicit = true)]
    public void PartOfTheSeries() => CompareWithDense(SyntheticData.Series(years: 7));

    [Fact(Explicit = true)]
    public void PartOfTheImage() => CompareWithDense(SyntheticData.Image(64, 54));

    /// <summary>So little memory forces the inducing points that the whole table gets.</summary>
    [Fact(Explicit = true)]
    public void PartOfTheNineInputs() => CompareWithDense(SyntheticData.NineInputs(2500), "--memory", "0.04");

    private void CompareWithDense(Scenario scenario, params string[] flags) => Assert.InRange(Run(scenario, flags).Rmse / Run(scenario, "--structure", "exact").Rmse, 0, 1.05);

    private Score Run(Scenario scenario, params string[] flags)
    {
        Score score = scenario.Run(flags);
        output.WriteLine(score.Report);
        return score;
    }
}
