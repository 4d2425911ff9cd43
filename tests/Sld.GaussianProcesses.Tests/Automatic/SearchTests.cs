using Sld.Kernels;

namespace Sld.GaussianProcesses.Tests;

/// <summary>Each test plants one feature in synthetic data, and the search must find that and nothing else.</summary>
public sealed class SearchTests
{
    [Fact]
    public void AWeekIsFoundFromTheLinesAroundThoseOfTheDay()
    {
        static double Traffic(double hour) => (hour % 168 < 120 ? 1 : 0.2) * Math.Exp(2 * double.CosPi(hour / 6)) * (1.3 + double.SinPi(hour / 12));
        Observations data = Series(168 * 12, Traffic, noise: 0.3);
        List<Season> seasons = Seasons.Find(data, 0, Spread.Of(data.Inputs.Column(0)));
        Assert.Equal([24, 168], seasons.Take(2).Select(static season => Math.Round(season.Period, 9)));
        Assert.All(seasons.Take(2), static season => Assert.True(season.IsExact));
    }

    [Fact]
    public void ASeasonOfDatesIsTheCalendarsAndIsHeld()
    {
        double[] days = [.. Enumerable.Range(0, 96).Select(static month => (new DateTime(2001, 1, 1).AddMonths(month) - DateTime.UnixEpoch).TotalDays)];
        double[] noise = TestMatrices.RandomVector(days.Length, 1);
        var data = new Observations(new(days), [.. days.Select((day, row) => double.SinPi(2 * day / 365.25) + (0.2 * noise[row]))]);
        GaussianProcessFit fit = GaussianProcess.FitAutomatically(data, new() { DateInputs = [0] });
        Close.Relative(365.25, Assert.Single(fit.Model.Hyperparameters, static own => own.Name == "period").Value, 1e-12);
    }

    [Fact]
    public void TwoHarmonicsGiveAwayAYearThatHasNoLineOfItsOwn()
    {
        Observations data = Series(180, static month => double.SinPi(2 * 4 * month / 12) + (0.8 * double.CosPi(2 * 5 * month / 12)), noise: 0.3);
        Season season = Assert.Single(Seasons.Find(data, 0, Spread.Of(data.Inputs.Column(0))));
        Close.Relative(12, season.Period, 1e-9);
    }

    [Fact]
    public void AHalfYearOfDatesIsTheYearsHarmonic()
    {
        double[] days = [.. Enumerable.Range(0, 400).Select(static week => 7.0 * week)];
        var data = new Observations(new(days), [.. days.Zip(TestMatrices.RandomVector(400, 1), static (day, noise) => double.SinPi(4 * day / 365.25) + (0.3 * noise))]);
        Spread spread = Spread.Of(days);
        Season first = Seasons.WithCalendar(Seasons.Find(data, 0, spread), data, 0, spread).First();
        Assert.Equal((365.25, false), (first.Period, first.IsFaint));
    }

    [Fact]
    public void TwoCyclesThatBeatAreFoundTogether()
    {
        static double Tide(double time) => (10 * double.SinPi(2 * time / 31)) + (8 * double.CosPi(2 * time / 26));
        GaussianProcessFit fit = GaussianProcess.FitAutomatically(Series(560, Tide, noise: 0.3));
        double[] ahead = [.. Enumerable.Range(600, 40).Select(static time => (double)time)];
        Assert.All(ahead.Zip(fit.PredictMean(new(ahead))), pair => Close.Absolute(Tide(pair.First), pair.Second, 0.5));
    }

    [Fact]
    public void AFewGrossOutliersDoNotBringALogScale()
    {
        PointSet points = Problems.Uniform(100, 1, 1);
        double[] noise = TestMatrices.RandomVector(100, 2);
        double[] targets = [.. noise.Select((error, row) => row < 3 ? 50 + row : 5 + Math.Sin(9 * points[row, 0]) + (0.1 * error))];
        GaussianProcessFit fit = GaussianProcess.FitAutomatically(new(points, targets));
        Assert.Equal(TargetTransform.None, fit.Model.Transform);
        Assert.Equal([0, 1, 2], Assert.Single(fit.Diagnostics, static found => found.Code == DiagnosticCodes.Outliers).Rows);
    }

    [Theory]
    [InlineData(1)]
    [InlineData(3)]
    [InlineData(4)]
    public void APowerLawIsNotExtrapolatedAsAnExponential(int seed)
    {
        var random = new Random(seed);
        double Normal() => NormalDistribution.Quantile(random.NextDouble());
        double[] sizes = [.. Enumerable.Range(0, 50).Select(_ => Math.Exp(3 * Normal()))];
        double[] targets = [.. sizes.Select(size => Math.Pow(size, 0.75) * Math.Exp(0.7 * Normal()))];
        GaussianProcessFit fit = GaussianProcess.FitAutomatically(new(new(sizes), targets));
        Assert.InRange(fit.PredictMean(new([3 * sizes.Max()]))[0], -100 * targets.Max(), 100 * targets.Max());
    }

    [Fact]
    public void GrowthWithASeasonIsForecastOnALogScale()
    {
        static double Truth(double month) => 100 * Math.Exp((0.02 * month) + (0.3 * double.SinPi(month / 6)));
        double[] noise = TestMatrices.RandomVector(120, 2);
        GaussianProcessFit fit = GaussianProcess.FitAutomatically(Series(120, month => Truth(month) * Math.Exp(0.02 * noise[(int)month]), noise: 0));
        Assert.Equal(TargetTransform.Log, fit.Model.Transform);
        Close.Relative(Truth(140), fit.PredictMean(new([140]))[0], 0.05);
        Assert.Equal(ValidationMethod.RollingOrigins, fit.Validation!.Method);
        Assert.True(fit.Validation.Rmse < fit.Validation.BaselineRmse / 3);
    }

    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    public void APlainFieldGetsNoSeasonNoTurnAndNoTrend(int seed)
    {
        GaussianProcessFit fit = GaussianProcess.FitAutomatically(Field(Kernel.Matern32(0.15, 0.15), [], seed));
        Assert.Equal(2, fit.Choices.Count);
        Assert.DoesNotContain("periodic", fit.Choices[0]);
    }

    [Fact]
    public void AnisotropyAlongADiagonalTurnsTheAxes()
    {
        GaussianProcessFit fit = GaussianProcess.FitAutomatically(Field(Kernel.Matern32(0.8, 0.08), [InputMap.Rotation(0, 1, 25)], seed: 3));
        double degrees = Assert.IsType<RotationMap>(Assert.Single(fit.Model.InputMaps)).Degrees;
        Close.Absolute(25, (degrees + 180) % 90, 5);
    }

    [Fact]
    public void TheSeedDoesNotDecideTheKernel()
    {
        Observations data = Problems.Waves(700, 1);
        Assert.Equal(GaussianProcess.FitAutomatically(data).Model.Values(), GaussianProcess.FitAutomatically(data, new() { Seed = 5 }).Model.Values());
    }

    [Fact]
    public void AFitWithNoNoisePassesThroughItsRows()
    {
        Observations data = Series(7, static x => Math.Pow(x - 2, 2) * Math.Sin(2 * x), noise: 0);
        GaussianProcessFit fit = GaussianProcess.FitAutomatically(data, new() { Fixed = new Dictionary<string, double> { ["noise"] = 0 } });
        Close.Vectors(data.Targets.ToArray(), fit.PredictMean(data.Inputs), 1e-6);
    }

    [Fact]
    public void AFixedPeriodAddsItsSeasonAndAnUnknownNameIsRefused()
    {
        Observations data = Series(60, static time => double.SinPi(time / 3.3), noise: 0.3);
        GaussianProcessFit Fit(string name) => GaussianProcess.FitAutomatically(data, new() { Fixed = new Dictionary<string, double> { [name] = 6.5 } });
        Close.Relative(6.5, Fit("period").Model.Hyperparameters.Single(static own => own.Name == "period").Value, 1e-12);
        Assert.Contains("'nugget' cannot be fixed", Assert.Throws<ArgumentException>(() => Fit("nugget")).Message);
        Assert.Contains("'depth', which is not an input", Assert.Throws<ArgumentException>(() => Fit("length scale:depth")).Message);
    }

    [Fact]
    public void CategoriesShareAFunctionAndKeepTheirLevels()
    {
        double[] x = Problems.Uniform(90, 1, 1).Column(0).ToArray(), noise = TestMatrices.RandomVector(90, 2), levels = [0, 3, -2];
        var points = PointSet.FromColumns(x, [.. x.Select(static (_, row) => row % 3.0)]);
        var data = new Observations(points, [.. x.Select((at, row) => Math.Sin(6 * at) + levels[row % 3] + (0.05 * noise[row]))]);
        GaussianProcessFit fit = GaussianProcess.FitAutomatically(data, new() { InputMaps = [InputMap.Categories(1, ["a", "b", "c"])] });
        Assert.All(levels.Index(), level => Close.Absolute(Math.Sin(3) + level.Item, fit.PredictMean(new([0.5, level.Index], 2))[0], 0.06));
    }

    private static Observations Series(int rows, Func<double, double> truth, double noise) => new(
        new([.. Enumerable.Range(0, rows).Select(static row => (double)row)]),
        [.. TestMatrices.RandomVector(rows, 1).Select((error, row) => truth(row) + (noise * error))]);

    private static Observations Field(Kernel kernel, InputMap[] maps, int seed)
    {
        PointSet points = Problems.Uniform(150, 2, seed);
        double[] field = new GaussianProcess(kernel) { InputMaps = maps }.SamplePrior(points, 1, seed)[0];
        return new(points, [.. field.Zip(TestMatrices.RandomVector(150, seed + 10), static (value, noise) => value + (0.05 * noise))]);
    }
}
