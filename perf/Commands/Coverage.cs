using System.CommandLine;
using System.Numerics.Tensors;

namespace Sld.Perf;

/// <summary>How often the 95% intervals hold the exact log determinant, on synthetic matrices of known condition number.</summary>
internal static class Coverage
{
    private const int Side = 16, Size = Side * Side;

    private static readonly Option<int> Seeds = new("--seeds") { Description = "The number of seeds.", DefaultValueFactory = _ => 200 };

    /// <summary>A budget that keeps thousands of estimates quick, and that the hardest matrices exhaust.</summary>
    private static readonly LanczosMethod Capped = new() { MaxProbes = 32, MaxSteps = 80 };

    private static readonly (string Name, LanczosMethod Method)[] Methods =
    [
        ("Automatic, to 0.2%", Capped with { RelativeTolerance = 0.002 }),
        ("10 neighbours, to 1%", Capped with { Preconditioner = Preconditioner.NearestNeighbors(10), RelativeTolerance = 0.01 }),
        ("Plain(5, 25)", LanczosMethod.Plain(5, 25)),
    ];

    /// <summary>Each is singular, so that what is added to its diagonal is the smallest eigenvalue.</summary>
    private static readonly (string Name, Func<double, ComputeOptions, ILinearOperator> Shifted)[] Families =
    [
        ("RBF, 1-D, short", (shift, compute) => Interpolated(Kernel.Rbf(0.007), 1, 200, shift, compute)),
        ("RBF, 2-D, long", (shift, compute) => Interpolated(Kernel.Rbf(0.7, 0.7), 2, 10, shift, compute)),
        ("Matérn 3/2, 2-D", (shift, compute) => Interpolated(Kernel.Separable(Kernel.Matern32(0.2, 0.2)), 2, 14, shift, compute)),
        ("Grid Laplacian", (shift, compute) => Laplacian(1, shift, compute)),
        ("Laplacian, weights 1 to 1e4", (shift, compute) => Laplacian(1e4, shift, compute)),
    ];

    public static Command Command => Invocation.Define(
        "coverage", "Counts how often 95% intervals hold the exact value, on synthetic matrices, and prints a Markdown table.", [Seeds],
        call => Run(Guard.AtLeast(call.Get(Seeds), 1, Seeds.Name), call.Compute));

    private static void Run(int seeds, ComputeOptions compute)
    {
        Console.WriteLine($"| Synthetic matrix | Condition | {string.Join(" | ", Methods.Select(static method => method.Name))} | Plain, ± 2 standard errors |");
        Console.WriteLine($"|---|{string.Concat(Enumerable.Repeat("--:|", Methods.Length + 2))}");
        ParallelQuery<string> rows = (from family in Families from exponent in (int[])[1, 4, 7, 10] select (family, exponent))
            .AsParallel().AsOrdered().WithDegreeOfParallelism(compute.Workers).WithMergeOptions(ParallelMergeOptions.NotBuffered)
            .Select(row => $"| {row.family.Name} | 1e{row.exponent} | {Cells(row.family.Shifted, Math.Pow(10, row.exponent), seeds, compute with { Threads = 1 })} |");
        foreach (string row in rows)
        {
            Console.WriteLine(row);
        }
    }

    private static string Cells(Func<double, ComputeOptions, ILinearOperator> shifted, double condition, int seeds, ComputeOptions compute)
    {
        ILinearOperator matrix = shifted(LargestEigenvalue(shifted(1e-30, compute)) / (condition - 1), compute);
        double truth = LogDeterminant.Estimate(matrix, new CholeskyMethod()).Value;
        LogDetResult[][] runs = [.. Methods.Select(entry => Enumerable.Range(0, seeds).Select(seed => LogDeterminant.Estimate(matrix, entry.Method with { Seed = seed })).ToArray())];
        return string.Join(" | ", [
            .. runs.Select(results => Share(results, result => result.Lower <= truth && truth <= result.Upper)),
            Share(runs[^1], result => Math.Abs(result.Value - truth) <= 2 * result.StandardError)]);
    }

    private static string Share(LogDetResult[] results, Func<LogDetResult, bool> holds)
    {
        int unconverged = results.Count(static result => result.StopReason is not (StopReason.Converged or StopReason.FixedBudget));
        return $"{100.0 * results.Count(holds) / results.Length:F1}%{(unconverged > 0 ? $" ({unconverged} not converged)" : "")}";
    }

    private static double LargestEigenvalue(ILinearOperator matrix)
    {
        double[] x = Uniform(Size), y = new double[Size];
        for (int step = 0; step < 500; step++)
        {
            matrix.Multiply(x, y);
            TensorPrimitives.Divide(y, TensorPrimitives.Norm(y), x);
        }

        return TensorPrimitives.Norm(y);
    }

    private static NoisyOperator Interpolated(Kernel kernel, int dimensions, int nodes, double shift, ComputeOptions compute) =>
        new SkiStructure(nodes).Build(kernel.Scaled(10), new(Uniform(Size * dimensions), dimensions), compute).WithNoise(Math.Sqrt(shift));

    /// <summary>A square grid's graph Laplacian, with edge weights from 10 to 10 times the contrast, uniform in their logarithm.</summary>
    private static SparseOperator Laplacian(double contrast, double shift, ComputeOptions compute)
    {
        (int From, int To)[] edges = [.. Enumerable.Range(0, Size).SelectMany(static node => new[] { (From: node, To: node % Side > 0 ? node - 1 : -1), (From: node, To: node - Side) }).Where(static edge => edge.To >= 0)];
        List<(int Row, int Column, double Value)> entries = [.. Enumerable.Range(0, Size).Select(node => (node, node, shift))];
        foreach (((int from, int to), double draw) in edges.Zip(Uniform(edges.Length)))
        {
            double weight = 10 * Math.Pow(contrast, draw);
            entries.AddRange([(from, from, weight), (to, to, weight), (from, to, -weight)]);
        }

        return SparseOperator.FromTriplets(
            Size, [.. entries.Select(static entry => entry.Row)], [.. entries.Select(static entry => entry.Column)], [.. entries.Select(static entry => entry.Value)], mirror: true, compute);
    }

    private static double[] Uniform(int count) => [.. Enumerable.Range(0, count).Select(static k => SplitMix.Uniform(1, (ulong)k))];
}
