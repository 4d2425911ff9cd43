using System.CommandLine;

namespace Sld.Perf;

/// <summary>Prints what each Toeplitz strategy costs beside what the cost model says, and what following the model loses.</summary>
internal static class Calibration
{
    private static readonly (int Size, int Reach)[] Shapes =
        [(30, 7), (30, 29), (100, 7), (100, 25), (100, 99), (300, 4), (300, 60), (300, 299), (512, 511), (1000, 30), (1000, 999), (8000, 12), (8000, 100), (8000, 7999)];

    public static Command Command => Invocation.Define("calibrate", "Compares the Toeplitz cost model with measurements.", [], call => Run(call.Compute));

    private static void Run(ComputeOptions compute)
    {
        compute = compute with { Threads = 1 };

        // The model counts cycles of a core that does two multiply-adds on a row of a block in each.
        double cycle = Timing.BestWithin(0.05, () => FmaLoop.Run(compute)) / FmaLoop.Flops(compute) * 4 * Block.Width;
        Console.WriteLine("Cycles per row of a block, measured (model).\n\n| Size | Reach | Banded | Dense | Fourier | Chosen | Over the best |\n|--:|--:|--:|--:|--:|---|--:|");
        foreach ((int size, int reach) in Shapes)
        {
            Dictionary<ToeplitzStrategy, double> cycles = Enum.GetValues<ToeplitzStrategy>()
                .Where(strategy => strategy != ToeplitzStrategy.Automatic && (strategy != ToeplitzStrategy.Dense || size <= 1000))
                .ToDictionary(strategy => strategy, strategy => SecondsPerRow(size, reach, strategy, compute) / cycle);
            ToeplitzStrategy chosen = ToeplitzCosts.Choose(size, reach, alone: false);
            string Cell(ToeplitzStrategy strategy) => cycles.TryGetValue(strategy, out double measured) ? $"{measured:F0} ({ToeplitzCosts.Of(strategy, size, reach):F0})" : "";
            Console.WriteLine(
                $"| {size} | {reach} | {Cell(ToeplitzStrategy.Banded)} | {Cell(ToeplitzStrategy.Dense)} | {Cell(ToeplitzStrategy.Fourier)} | {chosen} | {cycles[chosen] / cycles.Values.Min():F2} |");
        }
    }

    /// <summary>Times the factor on the inner axis of a grid that stays in cache, as it is used.</summary>
    private static double SecondsPerRow(int size, int reach, ToeplitzStrategy strategy, ComputeOptions compute)
    {
        int lines = Math.Max(4096 / size / 2 * 2, 2);
        AxisMatrix factor = Work.Toeplitz(size, reach, strategy, compute).AsFactor(alone: false, compute);
        var engine = new KroneckerEngine([lines, size], compute);
        Timing.Vectors x = Timing.Signs((long)lines * size * Block.Width);
        AxisMatrix[] factors = [factor, factor];
        double copy = Timing.BestWithin(0.002, () => engine.Fill(new StoredSlabs(x.Span), engine.Grid<double>(Block.Width)));
        return (Timing.BestWithin(0.02, () => engine.MultiplyInner(factors, new StoredSlabs(x.Span), engine.Grid<double>(Block.Width))) - copy) / engine.Nodes;
    }
}
