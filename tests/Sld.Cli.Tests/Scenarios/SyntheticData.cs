using MathNet.Numerics.Distributions;

namespace Sld.Cli.Tests;

/// <summary>Seeded synthetic tables of the kinds that users bring. None is a draw from a kernel that the tool would choose.</summary>
internal static class SyntheticData
{
    /// <summary>The error of a forecast that knows the series' trend and seasons: √(0.3² / (1 − 0.8²) + 0.3²).</summary>
    public const double SeriesFloor = 0.583;

    public const double ImageNoise = 0.1;
    public const double TableNoise = 1;

    /// <summary>Daily values with a bending trend, a yearly and a weekly pattern, and AR(1) weather. A twentieth are missing, and one more year is the test.</summary>
    public static Scenario Series(int years)
    {
        var random = new Random(1);
        double[] weekdays = [0.3, 0.4, 0.4, 0.3, 0.1, -0.6, -0.9];
        double weather = 0;
        double[][] rows = [.. Enumerable.Range(0, (years + 1) * 365).Select(day =>
        {
            double year = day / 365.25;
            weather = (0.8 * weather) + Normal.Sample(random, 0, 0.3);
            double seasons = (3 * double.SinPi(2 * year)) + double.CosPi((4 * year) + 0.3) + weekdays[day % 7];
            return new[] { day, 50 + (1.2 * year) + (0.02 * year * year) + seasons + weather + Normal.Sample(random, 0, 0.3) };
        })];
        return new("synthetic series", ["day", "level"], [.. rows[..^365].Where(_ => random.Next(20) > 0)], rows[^365..]);
    }

    /// <summary>A rough field with a power-law spectrum, on coordinates rounded to four decimals. The cells under clouds are the test.</summary>
    public static Scenario Image(int width, int height)
    {
        const double Cell = 1 / 108.0;
        var random = new Random(2);
        Func<double, double, double> field = Waves(random, 400, shortest: 3, longest: 400, exponent: 0.6), clouds = Waves(random, 60, shortest: 8, longest: 80, exponent: 0.3);
        ILookup<bool, double[]> cells = (from x in Enumerable.Range(0, width) from y in Enumerable.Range(0, height) select (x, y)).ToLookup(
            cell => clouds(cell.x, cell.y) > 0.6,
            cell => new[] { Math.Round(-96 + (cell.x * Cell), 4), Math.Round(34 + (cell.y * Cell), 4), 40 + (3 * field(cell.x, cell.y)) + Normal.Sample(random, 0, ImageNoise) });
        return new("synthetic image", ["lon", "lat", "temperature"], [.. cells[false]], [.. cells[true]]);
    }

    /// <summary>Friedman's first function with a kink and a ripple added, in nine inputs of very different units. The last is irrelevant.</summary>
    public static Scenario NineInputs(int rows)
    {
        const int TestRows = 4000;
        var random = new Random(3);
        double[][] all = [.. Enumerable.Range(0, TestRows + rows).Select(_ =>
        {
            double[] x = [.. Enumerable.Range(0, 9).Select(_ => random.NextDouble())];
            double friedman = (10 * double.SinPi(x[0] * x[1])) + (20 * Math.Pow(x[2] - 0.5, 2)) + (10 * x[3]) + (5 * x[4]);
            double target = friedman + (8 * Math.Abs(x[5] - x[6])) + (2 * double.SinPi(3 * (x[7] + x[0]))) + Normal.Sample(random, 0, TableNoise);
            return (double[])[.. x.Select(static (value, input) => value * Math.Pow(10, input - 4)), target];
        })];
        return new("synthetic table", [.. Enumerable.Range(1, 9).Select(static input => $"x{input}"), "y"], all[TestRows..], all[..TestRows]);
    }

    /// <summary>A sum of plane waves with unit variance, whose amplitudes grow as a power of their lengths.</summary>
    private static Func<double, double, double> Waves(Random random, int count, double shortest, double longest, double exponent)
    {
        (double X, double Y, double Phase, double Size)[] waves = [.. Enumerable.Range(0, count).Select(_ =>
        {
            double length = shortest * Math.Pow(longest / shortest, random.NextDouble()), angle = random.NextDouble();
            return (2 * double.CosPi(angle) / length, 2 * double.SinPi(angle) / length, 2 * random.NextDouble(), Math.Pow(length, exponent));
        })];
        double scale = Math.Sqrt(waves.Sum(static wave => wave.Size * wave.Size) / 2);
        return (x, y) => waves.Sum(wave => wave.Size * double.CosPi((wave.X * x) + (wave.Y * y) + wave.Phase)) / scale;
    }
}
