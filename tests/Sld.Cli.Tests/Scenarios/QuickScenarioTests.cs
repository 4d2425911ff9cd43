namespace Sld.Cli.Tests;

public sealed class QuickScenarioTests
{
    [Fact]
    public void ATrendWithTwoSeasonsIsForecastWithDefaults()
    {
        Scenario series = SyntheticData.Series(years: 6);
        Score score = series.Run();
        Assert.True(score.Rmse < 1.3 * SyntheticData.SeriesFloor && score.Coverage > 0.85, score.Report);
    }
}
