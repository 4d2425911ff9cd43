using System.CommandLine;
using System.Diagnostics;
using System.Globalization;
using System.IO.Compression;
using Sld.GaussianProcesses;
using Sld.Reproduce.Data;

namespace Sld.Perf;

/// <summary>Times fits and predictions on scattered points, and scores them on held-out rows.</summary>
internal static class ScatteredFits
{
    private const double Noise = 0.1;

    private static readonly Argument<string> Train = new("train") { Description = "A CSV file of numbers, gzipped or not, with a header and the target last." };
    private static readonly Argument<string> Test = new("test") { Description = "The held-out rows, in the same form." };
    private static readonly Option<int> Rows = new("--rows") { Description = "The rows; a tenth as many are predicted.", DefaultValueFactory = _ => 1_000_000 };
    private static readonly Option<int> Inducing = new("--inducing") { Description = "The size of the global part, with --neighbors." };
    private static readonly Option<bool> Steps = new("--steps") { Description = "Log every step." };
    private static readonly Option<int?> Neighbors = new("--neighbors") { Description = "Fit a radial Matérn 3/2 kernel with this many neighbours." };

    public static Command Table => Invocation.Define("table", "Fits a table, automatically by default, and predicts another.", [Train, Test, Neighbors, Inducing, Steps], call =>
        Run(Read(call.Get(Train)), Read(call.Get(Test)), call.Get(Neighbors), Path.GetFileName(call.Get(Train)), call));

    public static Command Plane => Invocation.Define("scatter", "Fits synthetic points in the plane, by default with 30 neighbours.", [Rows, Neighbors, Inducing, Steps], call =>
    {
        // Waves at four scales, the shortest a few times the spacing of the rows.
        var random = new Random(1);
        int rows = Guard.AtLeast(call.Get(Rows), 10, Rows.Name);
        Func<double, double, double>[] layers = [.. Enumerable.Range(0, 4).Select(layer => random.Surface(Math.Pow(3, layer + 1) / Math.Sqrt(rows)))];
        Observations Draw(int count)
        {
            double[][] columns = [.. Enumerable.Range(0, 3).Select(_ => new double[count])];
            for (int row = 0; row < count; row++)
            {
                (columns[0][row], columns[1][row], columns[2][row]) = (random.NextDouble(), random.NextDouble(), Noise * random.Normal());
            }

            Parallel.For(0, count, row => columns[2][row] += layers.Select((layer, k) => layer(columns[0][row], columns[1][row]) * (k + 1) / 5).Sum());
            return new(PointSet.FromColumns(columns[0], columns[1]), columns[2]);
        }

        Run(Draw(rows), Draw(rows / 10), call.Get(Neighbors) ?? 30, "synthetic", call);
    });

    private static void Run(Observations train, Observations test, int? neighbors, string data, Invocation call)
    {
        var clock = Stopwatch.StartNew();
        StepLog? log = call.Get(Steps) ? new(clock) : null;
        double spread = Spread.Of(train.Targets).Scale;
        double[] lengths = [.. Enumerable.Range(0, train.Inputs.Dimensions).Select(input => Spread.Of(train.Inputs.Column(input)).Scale)];
        var model = new GaussianProcess(Kernel.Matern32(lengths).Scaled(spread))
        {
            Structure = new VecchiaStructure { Neighbors = neighbors, InducingPoints = call.Get(Inducing) },
            Compute = call.Compute,
        };
        GaussianProcessFit fit = neighbors is null
            ? GaussianProcess.FitAutomatically(train, new() { Compute = call.Compute, Progress = log })
            : model.Fit(train, new() { Progress = log });
        double fitSeconds = clock.Elapsed.TotalSeconds;
        Prediction prediction = fit.Predict(test.Inputs);
        double seconds = clock.Elapsed.TotalSeconds;

        double[] errors = [.. test.Targets.ToArray().Zip(prediction.Mean, static (target, mean) => target - mean)];
        double rmse = Math.Sqrt(errors.Average(static error => error * error));
        Timing.Print(new
        {
            data,
            N = train.Count,
            seconds,
            fitSeconds,
            rmse,
            StandardizedRmse = rmse / spread,
            StandardizedNll = errors.Zip(prediction.Variance, (error, variance) => (error * error / variance) + Math.Log(2 * Math.PI * variance / (spread * spread))).Average() / 2,
            Coverage = test.Targets.ToArray().Select((target, row) => target >= prediction.Lower[row] && target <= prediction.Upper[row] ? 1.0 : 0).Average(),
            PeakMb = Timing.PeakMegabytes,
            fit.Report!.Evaluations,
            fit.Converged,
            Loss = fit.Report.Loss?.ToString(),
            fit.Choices,
            fit.Warnings,
        });
    }

    private static Observations Read(string path)
    {
        using Stream file = path.EndsWith(".gz", StringComparison.Ordinal) ? new GZipStream(File.OpenRead(path), CompressionMode.Decompress) : File.OpenRead(path);
        using var reader = new StreamReader(file);
        double Number(string text) =>
            double.TryParse(text, CultureInfo.InvariantCulture, out double number) ? number : throw new InvalidDataException($"{path} holds '{text}', which is not a number.");
        double[][] rows = [.. reader.ReadToEnd().Split('\n', StringSplitOptions.RemoveEmptyEntries).Skip(1).Select(line => Array.ConvertAll(line.Split(','), Number))];
        int inputs = rows is [] ? 1 : rows[0].Length - 1;
        return new(new([.. rows.SelectMany(static row => row[..^1])], inputs), [.. rows.Select(static row => row[^1])]);
    }
}
