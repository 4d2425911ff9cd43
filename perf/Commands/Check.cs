using System.CommandLine;
using System.Text.Json;

namespace Sld.Perf;

/// <summary>
/// The regression check. Allocations and products must equal their budgets. Times are ratios to a loop of scalar multiply-adds, which
/// slows down with the machine but not with the vector path. Each case is synthetic, runs on one thread and stays in cache.
/// </summary>
internal static class Check
{
    /// <summary>A time fails only if it is this many times its budget in every round.</summary>
    private const double Slack = 1.6;

    private const int Rounds = 12;
    private const double SecondsPerRound = 0.06;

    private static readonly Option<bool> Record = new("--record") { Description = "Prints what was measured as a new budgets.json, instead of checking it." };

    public static Command Command => Invocation.Define("check", "Compares allocations, products and times with the budgets.", [Record], call =>
    {
        Case[] cases = [.. Cases(call.Compute with { Threads = 1, Fft = FftProvider.BuiltIn })];
        Dictionary<string, Cost>? budgets = call.Get(Record) ? null : ReadBudgets(cases);
        Dictionary<string, Cost> costs = Measure(cases, budgets);
        if (budgets is null)
        {
            Console.WriteLine(JsonSerializer.Serialize(costs, Timing.IndentedJson));
            return;
        }

        Console.WriteLine("| Case | Bytes (budget) | Products (budget) | Time (budget) | |\n|---|--:|--:|--:|---|");
        foreach ((string name, Cost cost) in costs)
        {
            Cost budget = budgets[name];
            Console.WriteLine($"| {name} | {cost.Bytes} ({budget.Bytes}) | {cost.Products} ({budget.Products}) | {cost.Time} ({budget.Time}) | {(cost.Meets(budget) ? "ok" : "FAILED")} |");
        }

        if (costs.Keys.Where(name => !costs[name].Meets(budgets[name])).ToArray() is [_, ..] failed)
        {
            throw new InvalidOperationException($"Off budget: {string.Join(", ", failed)}. If that is intended, renew perf/budgets.json with {Record.Name}.");
        }
    });

    private static IEnumerable<Case> Cases(ComputeOptions compute)
    {
        Workload plane = Workload.Uniform(1500, 30, 30), line = Workload.Uniform(2000, 300), box = Workload.Uniform(1000, 12, 14, 16);
        yield return Case.Of("matern52", Work.Profile(Kernel.Matern52(1), 2048, compute));
        yield return Case.Of("banded", Timing.Product(Work.Toeplitz(1000, 12, ToeplitzStrategy.Banded, compute), Block.Width));
        yield return Case.Of("fourier", Timing.Product(Work.Toeplitz(512, 511, ToeplitzStrategy.Fourier, compute), Block.Width));
        yield return Case.Of("kronecker dense", Timing.Product(Work.Kronecker([16, 100], 12, ToeplitzStrategy.Dense, compute), Block.Width));
        yield return Case.Of("kronecker compressed", Timing.Product(Work.Kronecker([32, 100], 12, ToeplitzStrategy.Automatic, compute), Block.Width));
        yield return Case.Of("ski block", Timing.Product(box.Build(compute), Block.Width));
        yield return Case.Of("ski vector", Timing.Product(box.Build(compute), 1));
        yield return Case.Of("cholesky", Work.Cholesky(192, compute));
        yield return Case.Of("lanczos", Work.Estimate(plane.Build(compute), LanczosMethod.Plain(Workload.Probes, 10)));
        yield return Case.Of("lanczos on a line", Work.Estimate(line.Build(compute), LanczosMethod.Plain(Workload.Probes, 10)));
        yield return Case.Of("chebyshev", Work.Estimate(plane.Build(compute), ChebyshevMethod.Plain(Workload.Probes, 5)));
        yield return Case.Of("preconditioned", Work.Estimate(plane.Build(compute), new LanczosMethod { Probes = Workload.Probes }));
    }

    private static Dictionary<string, Cost> ReadBudgets(Case[] cases)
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
    private static Dictionary<string, Cost> Measure(Case[] cases, Dictionary<string, Cost>? budgets)
    {
        var rounds = cases.ToDictionary(each => each.Name, _ => new List<Cost>());
        for (int round = 0; round < Rounds; round++)
        {
            foreach (Case each in cases.Where(each => budgets is null || !rounds[each.Name].Exists(cost => cost.Meets(budgets[each.Name]))))
            {
                rounds[each.Name].Add(MeasureRound(each));
            }
        }

        return rounds.ToDictionary(pair => pair.Key, pair => pair.Value[^1] with { Time = pair.Value.Select(cost => cost.Time).Order().ElementAt(budgets is null ? Rounds / 2 : 0) });
    }

    /// <summary>The work and the calibration take turns, so that both meet the same interference.</summary>
    private static Cost MeasureRound(Case each)
    {
        var scalar = new ComputeOptions { Threads = 1, VectorWidth = VectorWidth.Scalar };
        (double work, double unit) = (double.PositiveInfinity, double.PositiveInfinity);
        Timing.BestWithin(SecondsPerRound, () =>
        {
            unit = Math.Min(unit, Timing.BestOf(1, () => FmaLoop.Run(scalar, tasks: 4)));
            work = Math.Min(work, Timing.BestOf(2, () => each.Run()));
        });

        long before = GC.GetAllocatedBytesForCurrentThread(), products = each.Run();
        return new(GC.GetAllocatedBytesForCurrentThread() - before, products, Math.Round(work / unit, 4));
    }

    /// <summary>Running a case returns the products that an estimator asked for.</summary>
    private sealed record Case(string Name, Func<long> Run)
    {
        public static Case Of(string name, Func<LogDetResult> estimate) => new(name, () => estimate().Products);

        public static Case Of(string name, Action work) => new(name, () =>
        {
            work();
            return 0;
        });
    }

    private sealed record Cost(long Bytes, long Products, double Time)
    {
        public bool Meets(Cost budget) => Bytes == budget.Bytes && Products == budget.Products && Time <= Slack * budget.Time;
    }
}
