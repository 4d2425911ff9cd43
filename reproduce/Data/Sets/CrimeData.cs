namespace Sld.Reproduce.Data;

/// <summary>
/// Weekly counts of assaults in Chicago, from the city's records, in the cells that have any in the training weeks.
/// The inputs are the cell's column and row, each about a mile, and the week, all from 0. Rows run cell by cell.
/// </summary>
internal static class CrimeData
{
    public const int Columns = 17;
    public const int Rows = 26;
    public const int Weeks = 522;
    public const int TrainingWeeks = 418;

    public static Dataset<Split> Dataset { get; } = new(
        [DataFile.FromAuthors("crime", "chicago_assault.mat", "543b25c304e8e795a12e91c5beb37908a12c60ad5642c07f1e5d05ce77bca981")], Read, Simulate);

    private static Split Read(string[] paths)
    {
        const double WesternLimit = 4.5;
        double[][] crimes = MatFile.Read(paths[0]).Columns("crime", 3);
        var (sin, cos) = Math.SinCos(double.DegreesToRadians(10));
        double[] counts = new double[Columns * Rows * Weeks];
        foreach (var (x, y, day) in crimes[0].Zip(crimes[1], crimes[2]))
        {
            double week = Math.Round(day / 7, MidpointRounding.AwayFromZero);
            if (x > WesternLimit && week is >= 0 and < Weeks
                && Bin((x * cos) + (y * sin), 8.15, 22, Columns) is int column && Bin((y * cos) - (x * sin), -3.5, 24, Rows) is int row)
            {
                counts[(((column * Rows) + row) * Weeks) + (int)week]++;
            }
        }

        var split = Arrange(counts);
        return split.Train.Count > 0 ? split : throw new InvalidDataException($"{paths[0]} has no crime inside the grid in the training weeks.");
    }

    private static int? Bin(double value, double low, double high, int bins) =>
        value >= low && value <= high ? Math.Min(bins - 1, (int)((value - low) / (high - low) * bins)) : null;

    /// <summary>An oval city with a smooth risk, a summer peak, a slow decline and overdispersion.</summary>
    private static Split Simulate(Random random)
    {
        const int CityCells = 302, Assaults = 233_055;
        const double WeeksPerYear = 365.25 / 7;
        var surface = random.Surface(lengthScale: 2);
        var cells = Enumerable.Range(0, Columns * Rows);
        var city = cells.OrderBy(cell => double.Hypot((((cell / Rows) + 0.5) / Columns) - 0.5, (((cell % Rows) + 0.5) / Rows) - 0.5)).Take(CityCells).ToHashSet();
        var risks = cells.Select(cell => city.Contains(cell) ? Math.Exp(0.9 * surface(cell / Rows, cell % Rows)) : 0);
        double Season(int week) => Math.Exp((-0.2 * Math.Cos(Math.Tau * week / WeeksPerYear)) - (0.4 * week / Weeks) + (0.15 * random.Normal()));
        return Arrange(random.Multinomial(Assaults, risks.SelectMany(risk => Enumerable.Range(0, Weeks).Select(week => risk * Season(week)))));
    }

    private static Split Arrange(double[] counts)
    {
        bool[] inCity = [.. counts.Chunk(Weeks).Select(cell => cell.Take(TrainingWeeks).Any(count => count > 0))];
        double[] Input(Func<int, int> index) => [.. Enumerable.Range(0, counts.Length).Select(i => (double)index(i))];
        var all = new Samples([Input(i => i / Weeks / Rows), Input(i => i / Weeks % Rows), Input(i => i % Weeks)], counts);
        return all.Where(i => inCity[i / Weeks]).Split(i => i % Weeks >= TrainingWeeks);
    }
}
