using System.CommandLine;
using System.ComponentModel;
using System.Diagnostics;
using System.Text.Json;

namespace Sld.Perf;

/// <summary>The library's Cholesky against SciPy's, on the same matrix and as many threads.</summary>
internal static class CholeskyComparison
{
    private const int LargestSize = 46_340;

    private static readonly Option<int> Size = new("--size") { Description = "The number of rows.", DefaultValueFactory = _ => 8000 };
    private static readonly Option<int> Repeats = new("--repeats") { Description = "The runs of each side, of which the shortest counts.", DefaultValueFactory = _ => 2 };
    private static readonly Option<string> Python = new("--python") { Description = "A Python that has SciPy.", DefaultValueFactory = _ => "python3" };

    public static Command Command => Invocation.Define("cholesky", "Times a Cholesky factorization beside SciPy's.", [Size, Repeats, Python], call =>
    {
        int size = Guard.AtLeast(call.Get(Size), 1, Size.Name), repeats = Guard.AtLeast(call.Get(Repeats), 1, Repeats.Name);
        ArgumentOutOfRangeException.ThrowIfGreaterThan(size, LargestSize, Size.Name);
        (double baselineSeconds, double baselineLogdet) = RunBaseline(call.Get(Python), size, repeats, call.Compute.Workers);
        var storage = new AlignedBuffer();
        (double seconds, double logdet) = Enumerable.Range(0, repeats).Min(_ => Factor(storage, size, call.Compute));
        double gigaflops = Math.Round(Math.Pow(size, 3) / 3e9 / seconds, 1);
        Timing.Print(new { size, seconds, baselineSeconds, Ratio = Math.Round(seconds / baselineSeconds, 2), gigaflops, logdet, baselineLogdet });
    });

    /// <summary>The entries 1 / (1 + |i − j|) decay too slowly for any denormal number to arise.</summary>
    private static (double Seconds, double Logdet) Factor(AlignedBuffer storage, int size, ComputeOptions compute)
    {
        Span<double> matrix = storage.Take((long)size * size);
        for (int row = 0; row < size; row++)
        {
            for (int column = 0; column <= row; column++)
            {
                matrix[(row * size) + column] = 1.0 / (1 + row - column);
            }
        }

        double logdet = 0;
        return (Timing.BestOf(1, () => logdet = Cholesky.Factor(storage.Take((long)size * size), size, compute)), logdet);
    }

    private static (double Seconds, double Logdet) RunBaseline(string python, int size, int repeats, int threads)
    {
        var start = new ProcessStartInfo(python, [Path.Combine(AppContext.BaseDirectory, "baseline", "cholesky_baseline.py"), $"{size}", $"{repeats}"])
        {
            RedirectStandardOutput = true,
            Environment = { ["OPENBLAS_NUM_THREADS"] = $"{threads}" },
        };
        try
        {
            using Process process = Process.Start(start)!;
            string output = process.StandardOutput.ReadToEnd();
            process.WaitForExit();
            JsonElement line = process.ExitCode == 0
                ? JsonSerializer.Deserialize<JsonElement>(output)
                : throw new InvalidOperationException($"The baseline failed. Name a Python that has SciPy with {Python.Name}.");
            return (line.GetProperty("seconds").GetDouble(), line.GetProperty("logdet").GetDouble());
        }
        catch (Win32Exception failure)
        {
            throw new ArgumentException($"Cannot run {python}. Name a Python that has SciPy with {Python.Name}.", failure);
        }
    }
}
