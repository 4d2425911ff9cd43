namespace Sld.Reproduce.Data;

/// <summary>The gas sensor set of the UCI Machine Learning Repository, with its ten folds.</summary>
/// <param name="All">Every row, in the file's units.</param>
/// <param name="TestMasks">For each fold, 1 at its test rows and 0 elsewhere.</param>
internal sealed record GasData(Samples All, double[][] TestMasks)
{
    public const int Inputs = 128;
    public const int Folds = 10;

    public static Dataset<GasData> Dataset { get; } = new(
        [
            DataFile.FromUci("gas/data.csv.gz", "bd82bee47199d3952bee30a59739794b26baa742e1da7f7bd42b9a34552321a1"),
            DataFile.FromUci("gas/test_mask.csv.gz", "f171d06831e358dcb6cdf7cd168c2c9ed1768bcd805c8faa427c26099907e64e"),
        ],
        Read,
        Simulate);

    /// <summary>One fold, with the inputs standardized by its training rows and the targets as they are.</summary>
    public Split Fold(int fold)
    {
        var split = All.Split(row => TestMasks[fold][row] == 1);
        foreach (var (train, test) in split.Train.Inputs.Zip(split.Test.Inputs))
        {
            double mean = train.Average();
            double deviation = Math.Sqrt(train.Average(value => (value - mean) * (value - mean)));
            foreach (double[] column in new[] { train, test })
            {
                for (int row = 0; row < column.Length; row++)
                {
                    column[row] = deviation > 0 ? (column[row] - mean) / deviation : 0;
                }
            }
        }

        return split;
    }

    private static GasData Read(string[] paths)
    {
        double[][] columns = NumericCsv.Read(paths[0], Inputs + 1);
        double[][] masks = NumericCsv.Read(paths[1], Folds);
        int bad = Array.FindIndex(masks, mask => mask.Length != columns[0].Length || !mask.ToHashSet().SetEquals([0, 1]));
        return bad < 0
            ? new(new(columns[..Inputs], columns[Inputs]), masks)
            : throw new InvalidDataException($"{paths[1]}: column {bad + 1} should mark each of the {columns[0].Length} rows of {paths[0]} with 0 or 1, and use both.");
    }

    /// <summary>Noisy sensors that saturate with the concentration, which is the target, and drift with age.</summary>
    private static GasData Simulate(Random random)
    {
        const int Count = 2565;
        var rows = Enumerable.Range(0, Count);
        double[] concentrations = [.. rows.Select(_ => random.Normal())];
        double[] ages = [.. rows.Select(_ => random.Normal())];
        double[] Sensor(double gain, double drift, double offset) =>
            [.. rows.Select(row => Math.Tanh((gain * concentrations[row]) + (drift * ages[row]) + offset) + (0.3 * random.Normal()))];

        double[][] inputs = [.. Enumerable.Range(0, Inputs).Select(_ => Sensor(0.5 * random.Normal(), random.Normal(), random.Normal()))];
        double[] Mask(int fold) => [.. rows.Select(row => row % Folds == fold ? 1.0 : 0.0)];
        return new(new(inputs, concentrations), [.. Enumerable.Range(0, Folds).Select(Mask)]);
    }
}
