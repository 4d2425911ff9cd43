using System.CommandLine;
using System.Text.Json;

namespace Sld.Perf;

/// <summary>The library's Cholesky against SciPy's, on the same matrix and as many threads.</summary>
internal static class CholeskyComparison
{
    private const int LargestSize = 46_340;

    private static readonly Option<int> Size = new("--size") { Description = "The number of rows.", DefaultValueFactory = _ => 8000 };
    private static readonly Option<int> Repeats = new("--repeats") { Description = "The runs of each side, of which the shortest counts.", DefaultValueFactory = _ => 2 };

    public static Command Command => Invocation.Define("cholesky", "Times a Cholesky factorization beside SciPy's.", [Size, Repeats, Python.Interpreter], call =>
    {
        int size = Guard.AtLeast(call.Get(Size), 1, Size.Name), repeats = Guard.AtLeast(call.Get(Repeats), 1, Repeats.Name);
        ArgumentOutOfRangeException.ThrowIfGreaterThan(size, LargestSize, Size.Name);
        JsonElement baseline = Python.Run(call, "cholesky_baseline.py", $"{size}", $"{repeats}");
        (double baselineSeconds, double baselineLogdet) = (baseline.GetProperty("seconds").GetDouble(), baseline.GetProperty("logdet").GetDouble());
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
}
