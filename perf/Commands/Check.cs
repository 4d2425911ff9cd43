using System.CommandLine;
using System.Text.Json;

namespace Sld.Perf;

/// <summary>
/// The regression check: each case's allocations, products, value and time against its budget. Times are ratios to a loop of
/// scalar multiply-adds on as many threads, which slows down with the machine but not with the vector path.
/// </summary>
internal static class Check
{
    /// <summary>What a fit allocates depends a little on how far the JIT has got. A budget of zero stays zero.</summary>
    private const double ByteSlack = 1.2;

    private const int Rounds = 12;
    private const double SecondsPerRound = 0.06;

    private static readonly Option<bool> Record = new("--record") { Description = "Prints what was measured as a new budgets.json, instead of checking it." };

    [Flags]
    private enum Faults
    {
        None = 0,
        Bytes = 1,
        Products = 2,
        Value = 4,
        Time = 8,
    }

    public static Command Command => Invocation.Define("check", "Compares allocations, products, values and times with the budgets.", [Record], call =>
    {
        ComputeOptions one = call.Compute with { Threads = 1, Fft = FftProvider.BuiltIn, Precision = Precision.Double };
        CheckCase[] cases = [.. CheckCase.All(one)];
        Dictionary<string, Cost>? budgets = call.Get(Record) ? null : ReadBudgets(cases);
        Dictionary<string, Cost> costs = Measure(cases, budgets);
        if (budgets is null)
        {
            Console.WriteLine(JsonSerializer.Serialize(costs, Timing.IndentedJson));
            return;
        }

        Console.WriteLine("| Case | Bytes (budget) | Products (budget) | Value (budget) | Time (budget) | Off budget |\n|---|--:|--:|--:|--:|---|");
        string[] failed = [.. cases.Where(each => Report(each, costs[each.Name], budgets[each.Name]) != Faults.None).Select(static each => each.Name)];
        if (failed.Length > 0)
        {
            throw new InvalidOperationException($"Off budget: {string.Join("; ", failed)}. If that is intended, renew perf/budgets.json with {Record.Name}.");
        }

        RequirePlantedFaultsToShow(one);
    });

    private static Faults Report(CheckCase each, Cost cost, Cost budget)
    {
        Faults faults = cost.Against(budget, each);
        Console.WriteLine(
            $"| {each.Name} | {cost.Bytes} ({budget.Bytes}) | {cost.Products} ({budget.Products}) | {cost.Value:G10} ({budget.Value:G10}) "
            + $"| {cost.Time} ({budget.Time}) | {(faults == Faults.None ? "" : faults)} |");
        return faults;
    }

    /// <summary>The check's own test: each planted fault must show in its column, and in no other but the time.</summary>
    private static void RequirePlantedFaultsToShow(ComputeOptions one)
    {
        NoisyOperator matrix = Workload.Uniform(500, 20, 20).Build(one);
        Cost budget = MeasureRound(CheckCase.Product("sound", matrix));
        foreach (Faults planted in (Faults[])[Faults.Products, Faults.Bytes, Faults.Value])
        {
            var faulty = CheckCase.Product($"planted fault: {planted}", new FaultyOperator(matrix, planted));
            if ((Report(faulty, MeasureRound(faulty), budget) & ~Faults.Time) != planted)
            {
                throw new InvalidOperationException($"The check is broken: it did not single out the {faulty.Name}.");
            }
        }
    }

    private static Dictionary<string, Cost> ReadBudgets(CheckCase[] cases)
    {
        string path = Path.Combine(AppContext.BaseDirectory, "budgets.json");
        try
        {
            Dictionary<string, Cost> budgets = JsonSerializer.Deserialize<Dictionary<string, Cost>>(File.ReadAllText(path), Timing.IndentedJson) ?? [];
            return Array.Find(cases, each => budgets.GetValueOrDefault(each.Name) is null) is { } missing
                ? throw new InvalidDataException($"{path} has no budget for '{missing.Name}'. Renew it with {Record.Name}.")
                : budgets;
        }
        catch (JsonException failure)
        {
            throw new InvalidDataException($"{path} is damaged: {failure.Message}", failure);
        }
    }

    /// <summary>A check keeps each case's best round, and stops at one within budget. A record keeps the median round.</summary>
    private static Dictionary<string, Cost> Measure(CheckCase[] cases, Dictionary<string, Cost>? budgets)
    {
        var rounds = cases.ToDictionary(each => each.Name, _ => new List<Cost>());
        Cost Summarize(List<Cost> costs) => costs[^1] with
        {
            Bytes = costs.Min(static cost => cost.Bytes),
            Time = costs.Select(static cost => cost.Time).Order().ElementAt(budgets is null ? Rounds / 2 : 0),
        };
        bool IsSettled(CheckCase each) =>
            budgets is not null && rounds[each.Name] is [_, ..] costs && Summarize(costs).Against(budgets[each.Name], each) == Faults.None;
        for (int round = 0; round < Rounds; round++)
        {
            foreach (CheckCase each in cases.Where(each => !IsSettled(each)))
            {
                rounds[each.Name].Add(MeasureRound(each));
            }
        }

        return rounds.ToDictionary(pair => pair.Key, pair => Summarize(pair.Value));
    }

    /// <summary>The work and the calibration take turns, so that both meet the same interference.</summary>
    private static Cost MeasureRound(CheckCase each)
    {
        var scalar = new ComputeOptions { Threads = each.Threads, VectorWidth = VectorWidth.Scalar };
        (double work, double unit) = (double.PositiveInfinity, double.PositiveInfinity);
        void TakeTurns()
        {
            unit = Math.Min(unit, Timing.BestOf(2, () => FmaLoop.Run(scalar, tasks: 4 * each.Threads)));
            work = Math.Min(work, Timing.BestOf(2, () => each.Run()));
        }

        Timing.BestWithin(SecondsPerRound, TakeTurns, leastRepeats: 1);
        long Allocated() => each.Threads == 1 ? GC.GetAllocatedBytesForCurrentThread() : GC.GetTotalAllocatedBytes(precise: true);
        (long bytes, long products) = (Allocated(), BlockOperator.ProductsOnThisThread);
        double value = each.Run();
        return new(Allocated() - bytes, BlockOperator.ProductsOnThisThread - products, value, Math.Round(work / unit, 4));
    }

    private sealed record Cost(long Bytes, long Products, double Value, double Time)
    {
        public Faults Against(Cost budget, CheckCase each) =>
            (Bytes <= ByteSlack * budget.Bytes ? Faults.None : Faults.Bytes)
            | (Math.Abs(Products - budget.Products) <= each.ProductSlack * budget.Products ? Faults.None : Faults.Products)
            | (Math.Abs(Value - budget.Value) <= each.ValueSlack * Math.Abs(budget.Value) ? Faults.None : Faults.Value)
            | (Time <= each.TimeSlack * budget.Time ? Faults.None : Faults.Time);
    }

    /// <summary>Multiplies twice, or allocates a small array, or gets one entry wrong by a thousandth.</summary>
    private sealed class FaultyOperator(IBlockOperator matrix, Faults fault) : IBlockOperator
    {
        public int Size => matrix.Size;

        /// <summary>An array that went nowhere could be put on the stack.</summary>
        public double[]? Litter { get; private set; }

        public void Multiply(ReadOnlySpan<double> x, Span<double> y) => matrix.Multiply(x, y);

        public void MultiplyBlock(ReadOnlySpan<double> x, Span<double> y)
        {
            for (int repeat = 0; repeat < (fault == Faults.Products ? 2 : 1); repeat++)
            {
                matrix.MultiplyBlock(x, y);
            }

            Litter = fault == Faults.Bytes ? new double[1] : null;
            y[0] *= fault == Faults.Value ? 1.001 : 1;
        }
    }
}
