namespace Sld.Reproduce.Data;

/// <summary>Daily rain at NOAA's stations in 2010, in hundredths of an inch. The inputs are longitude, latitude and day.</summary>
internal static class PrecipitationData
{
    public const int LeastRows = 20;

    private const string Folder = "precipitation/data/precipitation3240";
    private const int YearRows = 628_474;
    private const int YearTestRows = 100_000;
    private const int Stations = 1944;
    private const int FirstDay = 25_568;

    public static Dataset<Samples> January { get; } = new(
        [DataFile.FromAuthors(Folder, "processed-data-2010-jan.csv", "58bcf553b6f0056517b0e54892c1a4087cfffe78e8c8e611d05e2858f8230220")],
        Read,
        random => Simulate(random, days: 31, rows: 53_743));

    public static Dataset<Samples> Year { get; } = new(
        [DataFile.FromAuthors(Folder, "processed-data-2010.csv", "ffecef05d77a5fa0548f6a45dafd9101d1366b98", HashKind.GitBlob)],
        Read,
        random => Simulate(random, days: 365, rows: YearRows));

    /// <summary>Holds out the paper's share of the rows, spread evenly by the golden ratio so that no generator is involved.</summary>
    public static bool IsTestRow(int row) => (row + 1) * 0.6180339887498949 % 1 < (double)YearTestRows / YearRows;

    private static Samples Read(string[] paths)
    {
        // The header has latitude and longitude the wrong way round.
        double[][] columns = NumericCsv.Read(paths[0], ["latitude", "longitude", "time", "precipitation"]);
        var samples = new Samples(columns[..3], columns[3]);
        return samples.Count >= LeastRows ? samples : throw new InvalidDataException($"{paths[0]} has {samples.Count} rows, and a split needs {LeastRows}.");
    }

    /// <summary>Round storms that last two days and drift east, read by noisy gauges that miss some days.</summary>
    private static Samples Simulate(Random random, int days, int rows)
    {
        const int StormsPerDay = 4;
        const double DriftPerDay = 5, Evaporation = 10;
        var stations = Enumerable.Range(0, Stations).Select(_ => (X: random.Uniform(-124.5, -67.8), Y: random.Uniform(24.6, 49))).ToArray();
        var storms = Enumerable.Range(0, (days + 1) * StormsPerDay)
            .Select(_ => (X: random.Uniform(-128, -68), Y: random.Uniform(25, 49), Radius: random.Uniform(1.5, 3.5), Peak: 90 * random.Exponential())).ToArray();
        bool[] reported = random.Choose(rows, Stations * days);
        int[] cells = [.. Enumerable.Range(0, reported.Length).Where(cell => reported[cell])];

        double Rain(int cell)
        {
            var (x, y) = stations[cell / days];
            double rain = 0;
            for (int k = 0; k < 2 * StormsPerDay; k++)
            {
                var storm = storms[(cell % days * StormsPerDay) + k];
                double distance = double.Hypot(x - storm.X - (k < StormsPerDay ? DriftPerDay : 0), y - storm.Y) / storm.Radius;
                rain += storm.Peak * Math.Exp(-0.5 * distance * distance);
            }

            return Math.Max(0, Math.Round((rain * Math.Exp(0.4 * random.Normal())) - Evaporation));
        }

        double[] Column(Func<int, double> value) => [.. cells.Select(value)];
        return new([Column(cell => stations[cell / days].X), Column(cell => stations[cell / days].Y), Column(cell => FirstDay + (cell % days))], Column(Rain));
    }
}
