using System.CommandLine;

namespace Sld.Perf;

/// <summary>How often the 95% intervals hold the exact log determinant of a synthetic matrix, and how wide they are.</summary>
internal static class Coverage
{
    /// <summary>A budget that keeps thousands of estimates quick, and that the hardest matrices exhaust.</summary>
    private static readonly LanczosMethod Capped = new() { MaxProbes = 32, MaxSteps = 80 };

    private static readonly (string Name, ProbeMethod Method)[] CappedMethods =
    [
        ("Automatic, to 0.2%", Capped with { RelativeTolerance = 0.002 }),
        ("10 neighbours, to 1%", Capped with { Preconditioner = Preconditioner.NearestNeighbors(10), RelativeTolerance = 0.01 }),
        ("Plain(5, 25)", LanczosMethod.Plain(5, 25)),
    ];

    private static readonly (string Name, ProbeMethod Method)[] FreeMethods =
    [
        ("Lanczos, defaults", new LanczosMethod()),
        ("Lanczos, no preconditioner, to 0.1%", new LanczosMethod { Preconditioner = Preconditioner.None, RelativeTolerance = 1e-3 }),
        ("Chebyshev, defaults", new ChebyshevMethod()),
    ];

    private static readonly Option<int> Seeds = new("--seeds") { Description = "The number of seeds.", DefaultValueFactory = _ => 200 };

    private static readonly Option<MatrixSet[]> Sets = new("--set")
    {
        Description = "The matrices; repeat it for several.",
        DefaultValueFactory = _ => Enum.GetValues<MatrixSet>(),
    };

    private enum MatrixSet
    {
        Conditioned,
        Development,
        HeldOut,
    }

    public static Command Command => Invocation.Define(
        "coverage", "Counts how often 95% intervals hold the exact value, on synthetic matrices, and prints Markdown tables.", [Seeds, Sets],
        call => Run(call.Get(Sets), Guard.AtLeast(call.Get(Seeds), 1, Seeds.Name), call.Compute));

    private static void Run(MatrixSet[] sets, int seeds, ComputeOptions compute)
    {
        Console.WriteLine("Each cell has the share of intervals that hold; in brackets that share among the runs that converged, if only some did;");
        Console.WriteLine("and the median width over the 95th percentile of the true error, which is 2 at best.");
        foreach (MatrixSet set in sets)
        {
            (IEnumerable<KnownMatrix> matrices, var methods) = set switch
            {
                MatrixSet.Conditioned => (CoverageMatrices.Conditioned, CappedMethods),
                MatrixSet.Development => (CoverageMatrices.Development, FreeMethods),
                _ => (CoverageMatrices.HeldOut, FreeMethods),
            };
            Console.WriteLine($"\n| Synthetic matrix ({set}) | {string.Join(" | ", methods.Select(static method => method.Name))} |\n|---|--:|--:|--:|");
            foreach (KnownMatrix matrix in matrices)
            {
                double truth = matrix.LogDeterminant ?? LogDeterminant.Estimate(matrix.Create(compute), new CholeskyMethod()).Value;
                Console.WriteLine($"| {matrix.Name} | {string.Join(" | ", methods.Select(entry => Cell(Estimates(matrix, entry.Method, seeds, compute), truth)))} |");
            }
        }
    }

    private static LogDetResult[] Estimates(KnownMatrix matrix, ProbeMethod method, int seeds, ComputeOptions compute)
    {
        ComputeOptions alone = compute with { Threads = 1 };
        var results = new LogDetResult[seeds];
        Parallel.For(0, compute.Workers, worker =>
        {
            ILinearOperator own = matrix.Create(alone);
            for (int seed = worker; seed < seeds; seed += compute.Workers)
            {
                results[seed] = (method with { Seed = seed }).CreateWorkspace(own, alone).Estimate();
            }
        });
        return results;
    }

    private static string Cell(LogDetResult[] results, double truth)
    {
        string Held(LogDetResult[] runs) => $"{100.0 * runs.Count(run => run.Lower <= truth && truth <= run.Upper) / runs.Length:F1}%";
        LogDetResult[] converged = [.. results.Where(static result => result.Converged)];
        string amongConverged = converged.Length > 0 && converged.Length < results.Length ? $" ({Held(converged)} of {converged.Length})" : "";
        double width = Quantile(results.Select(static result => result.Upper - result.Lower), 0.5);
        double error = Quantile(results.Select(result => Math.Abs(result.Value - truth)), 0.95);

        // A ratio of two rounding errors says nothing.
        string sharpness = width < 1e-6 * Math.Abs(truth) ? $"width {width:0e0}" : $"{width / error:F2}";
        return $"{Held(results)}{amongConverged}, {sharpness}";
    }

    private static double Quantile(IEnumerable<double> values, double share)
    {
        double[] sorted = [.. values.Order()];
        return sorted[(int)Math.Round(share * (sorted.Length - 1))];
    }
}
