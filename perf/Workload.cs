using Sld.Reproduce.Data;

namespace Sld.Perf;

/// <summary>Points, a grid and a kernel, as in the baseline.</summary>
internal sealed record Workload(string Name, DataOrigin Origin, double[][] Columns, int[] Nodes, Kernel Kernel, double Noise, int Repeats)
{
    public const int Probes = 8, Steps = 25, YearRows = 528_474;

    private const int DaysPerCopy = 31;
    private const double WarmUpSeconds = 1.5;

    public static string[] Names { get; } = ["sound", "january", "year", "volume", "plane", "line"];

    public static int[] YearNodes => [100, 100, 300];

    /// <summary>The folder in which the real data was found, or null.</summary>
    public string? Folder { get; init; }

    /// <summary>That folder, for a baseline, which has no stand-ins.</summary>
    public string RealFolder => Folder ?? throw new FileNotFoundException($"The baseline reads the real data of {Name}. Give --data, or fetch it with reproduce's --download.");

    public int Count => Columns[0].Length;

    /// <summary>The label that every line of output carries. This program's <c>year</c> is not the real year that <c>reproduce</c> reads.</summary>
    public string Data => (Origin, Name) switch
    {
        (DataOrigin.Real, "year") => "january-repeated",
        (DataOrigin.Real, _) => "real",
        _ => "synthetic",
    };

    /// <summary>The arguments that make a baseline's script load the same points.</summary>
    public string[] BaselineArguments => IsFormula ? [Name] : ["--data", RealFolder, Name];

    /// <summary>Whether the points come from a formula, which a baseline can repeat without any file.</summary>
    private bool IsFormula { get; init; }

    public static Workload Load(string name, string? folder) => name switch
    {
        "volume" => Scattered(name, 500_000, [100, 100, 100], [0.05, 0.04, 0.03]),
        "plane" => Scattered(name, 1_000_000, [1000, 1000], [0.01, 0.008]),
        "line" => Scattered(name, 1_000_000, [1_000_000], [2e-5]),
        _ => Read(name, folder),
    };

    /// <summary>
    /// Synthetic points that share no coordinate, under a product of Matérn 3/2 kernels. They are the multiples of √2, √3 and √5, modulo one.
    /// </summary>
    public static Workload Scattered(string name, int count, int[] nodes, double[] lengthScales)
    {
        double[] strides = [Math.Sqrt(2), Math.Sqrt(3), Math.Sqrt(5)];
        double[][] columns = [.. strides[..nodes.Length].Select(stride => Enumerable.Range(1, count).Select(row => row * stride % 1).ToArray())];
        Kernel kernel = lengthScales.Select(static (length, input) => Kernel.Matern32(length).On(input)).Aggregate(static (a, b) => a * b);
        return new(name, DataOrigin.StandIn, columns, nodes, kernel.Scaled(1), 0.5, Repeats: 1) { IsFormula = true };
    }

    private static Workload Read(string name, string? folder)
    {
        var store = DataStore.Open(folder);
        string? FolderOf<T>(Dataset<T> dataset) => store.Find(dataset.Files[0])?[..^dataset.Files[0].RelativePath.Length];
        if (name == "sound")
        {
            (Split sound, DataOrigin soundOrigin) = store.Load(SoundData.Dataset, seed: 0);
            return new(name, soundOrigin, sound.Train.Inputs, [8000], Kernel.Rbf(10).Scaled(0.0714), 0.0084625, Repeats: 5) { Folder = FolderOf(SoundData.Dataset) };
        }

        (Samples rain, DataOrigin origin) = store.Load(PrecipitationData.January, seed: 0);
        var january = new Workload(name, origin, rain.Inputs, [100, 100, 50], Kernel.Rbf(2.5912, 1.6930, 0.5448).Scaled(24.685), 15.227, Repeats: 2)
        {
            Folder = FolderOf(PrecipitationData.January),
        };
        double[] Repeated(double[] column, int input) =>
            [.. Enumerable.Range(0, YearRows).Select(row => column[row % rain.Count] + (input == 2 ? DaysPerCopy * (row / rain.Count) : 0))];
        return name == "january" ? january : january with { Columns = [.. rain.Inputs.Select(Repeated)], Nodes = YearNodes, Repeats = 1 };
    }

    /// <summary>Points spread uniformly over a unit box, under a kernel whose length scales are the shares of it that those of <c>year</c> are.</summary>
    public static Workload Uniform(int count, params int[] nodes)
    {
        var random = new Random(1);
        double[][] columns = [.. nodes.Select(_ => Enumerable.Range(0, count).Select(_ => random.NextDouble()).ToArray())];
        double[] lengthScales = [0.0456, 0.0693, 0.00176, 0.1];
        return new("uniform", DataOrigin.StandIn, columns, nodes, Kernel.Rbf(lengthScales[..nodes.Length]).Scaled(1), 0.6, Repeats: 1);
    }

    /// <summary>Everything from raw coordinates to an operator.</summary>
    public NoisyOperator Build(ComputeOptions compute, Interpolation interpolation = Interpolation.Cubic) =>
        new SkiStructure(Nodes) { Interpolation = interpolation }.Build(Kernel, PointSet.FromColumns(Columns), compute).WithNoise(Noise);

    /// <summary>Runs a method on a smaller copy until the JIT has optimized its code, so that the JIT's time is not taken for the library's.</summary>
    public void WarmUp(LogDetMethod method, ComputeOptions compute)
    {
        const int Rows = 4000, MostNodes = 40;
        Workload small = this with
        {
            Columns = [.. Columns.Select(column => column[..Math.Min(Count, Rows)])],
            Nodes = Nodes is [int line] ? [Math.Max((int)((long)line * Rows / Math.Max(Count, Rows)), MostNodes)] : [.. Nodes.Select(size => Math.Min(size, MostNodes))],
        };
        Timing.BestWithin(WarmUpSeconds, () =>
        {
            NoisyOperator matrix = small.Build(compute);
            Timing.Product(matrix, Block.Width)();
            Timing.Product(matrix, 1)();
            LogDeterminant.Estimate(matrix, method, new double[matrix.ParameterCount]);
        });
    }
}
