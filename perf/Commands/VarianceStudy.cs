using System.CommandLine;
using System.Diagnostics;
using Sld.GaussianProcesses;

namespace Sld.Perf;

/// <summary>How close the default predictive standard deviations come to exact ones, and how long many of them take.</summary>
internal static class VarianceStudy
{
    private const int Rows = 5000, Targets = 500, TimedTargets = 100_000, ServedPoints = 4096, ServingRounds = 5;
    private const double Noise = 0.1;

    /// <summary>On the unit cube: a few points per length scale, some dozens, and thousands.</summary>
    private static readonly double[][] LengthScales = [[0.0005, 0.01, 0.3], [0.015, 0.06, 0.5], [0.06, 0.2, 0.7]];

    private static readonly TimeSpan ServingTime = TimeSpan.FromSeconds(0.5);

    private static readonly Option<int> Checked = new("--checked") { Description = "How many of them to solve exactly.", DefaultValueFactory = _ => Block.Width };

    public static Command Accuracy => Invocation.Define("variances", "Compares predictive standard deviations with dense ones at 5,000 synthetic rows.", [], call =>
    {
        foreach ((int index, double[] lengthScales) in LengthScales.Index())
        {
            foreach (double[] scales in lengthScales.Select(scale => Enumerable.Repeat(scale, index + 1).ToArray()))
            {
                Compare("rbf", Kernel.Rbf(scales), scales, call.Compute);
                Compare("matern32", Kernel.Matern32(scales), scales, call.Compute);
            }
        }
    });

    public static Command Speed => Invocation.PerWorkload("deviations", "Times 100,000 predictive standard deviations.", [Checked], (workload, call) =>
    {
        PointSet targets = Midpoints(workload, TimedTargets);
        GaussianProcessFit fit = Condition(workload, call.Compute);
        Prediction? fast = null;
        double seconds = Timing.BestOf(1, () => fast = fit.Predict(targets));
        Timing.Print(new { Workload = workload.Name, workload.Data, Targets = targets.Count, seconds, fast!.Warnings });
        int count = Math.Min(call.Get(Checked), targets.Count);
        if (count > 0)
        {
            double[] errors = Errors(fast, fit.Predict(targets.Subset([.. Enumerable.Range(0, count)]), new() { ExactVariances = true }));
            Timing.Print(new { Workload = workload.Name, workload.Data, Checked = count, Median = errors[count / 2], Worst = errors[^1] });
        }
    });

    public static Command Serving => Invocation.PerWorkload("serving", "Times calls for one point, from one thread and from two.", [], (workload, call) =>
    {
        PointSet targets = Midpoints(workload, ServedPoints);
        PointSet[] singles = [.. Enumerable.Range(0, targets.Count).Select(row => targets.Subset([row]))];
        GaussianProcessFit fit = Condition(workload, call.Compute);
        Serve(workload, "mean", singles, point => fit.PredictMean(point));
        Serve(workload, "mean and variance", singles, point => fit.Predict(point));
        Timing.Print(new { Workload = workload.Name, workload.Data, Call = "leave one out", Seconds = Timing.BestOf(1, () => fit.LeaveOneOut()) });
    });

    private static void Serve(Workload workload, string name, PointSet[] singles, Action<PointSet> ask)
    {
        ask(singles[0]);
        CallsPerSecond(2, singles, ask);
        var rounds = new (double One, double Two, double Cores)[ServingRounds];
        for (int round = 0; round < rounds.Length; round++)
        {
            // A scheduler may keep both threads on one core, which the cores that they used will show.
            double one = CallsPerSecond(1, singles, ask);
            TimeSpan before = Environment.CpuUsage.TotalTime;
            rounds[round] = (one, CallsPerSecond(2, singles, ask), (Environment.CpuUsage.TotalTime - before) / ServingTime);
        }

        Timing.Print(new
        {
            Workload = workload.Name,
            workload.Data,
            Call = name,
            Milliseconds = 1000 / rounds.Select(static round => round.One).Order().ElementAt(ServingRounds / 2),
            TwoThreadsOverOne = rounds.Select(static round => Math.Round(round.Two / round.One, 2)),
            CoresUsedByTwo = rounds.Select(static round => Math.Round(round.Cores, 2)),
        });
    }

    private static double CallsPerSecond(int threads, PointSet[] singles, Action<PointSet> ask)
    {
        long calls = 0;
        var clock = Stopwatch.StartNew();
        Thread[] callers = [.. Enumerable.Range(0, threads).Select(thread => new Thread(() =>
        {
            long own = 0;
            for (; clock.Elapsed < ServingTime; own++)
            {
                ask(singles[((own * threads) + thread) % singles.Length]);
            }

            Interlocked.Add(ref calls, own);
        }))];
        Array.ForEach(callers, static caller => caller.Start());
        Array.ForEach(callers, static caller => caller.Join());
        return calls / clock.Elapsed.TotalSeconds;
    }

    /// <summary>Each lies midway between a random row and the next, and so among the data.</summary>
    private static PointSet Midpoints(Workload workload, int count)
    {
        var random = new Random(1);
        int[] rows = [.. Enumerable.Range(0, count).Select(_ => random.Next(workload.Count - 1))];
        return PointSet.FromColumns([.. workload.Columns.Select(column => rows.Select(row => (column[row] + column[row + 1]) / 2).ToArray())]);
    }

    private static GaussianProcessFit Condition(Workload workload, ComputeOptions compute) =>
        Condition(workload.Kernel, new SkiStructure(workload.Nodes), PointSet.FromColumns(workload.Columns), workload.Noise, compute);

    private static void Compare(string name, Kernel kernel, double[] lengthScales, ComputeOptions compute)
    {
        var random = new Random(1);
        PointSet Uniform(int count) => new([.. Enumerable.Range(0, count * lengthScales.Length).Select(_ => random.NextDouble())], lengthScales.Length);
        PointSet points = Uniform(Rows), targets = Uniform(Targets);
        double[] errors = Errors(
            Condition(kernel, new MatrixFreeStructure(), points, Noise, compute).Predict(targets),
            Condition(kernel, new ExactStructure(), points, Noise, compute).Predict(targets));
        Timing.Print(new { Data = "synthetic", Kernel = name, Dimensions = lengthScales.Length, LengthScale = lengthScales[0], Median = errors[Targets / 2], Worst = errors[^1] });
    }

    /// <summary>Variances do not depend on the observed values, and zeros need no solve.</summary>
    private static GaussianProcessFit Condition(Kernel kernel, KernelStructure structure, PointSet points, double noise, ComputeOptions compute) =>
        new GaussianProcess(kernel) { Structure = structure, Likelihood = Likelihood.Gaussian(noise), Mean = MeanFunction.Zero, Method = new LanczosMethod(), Compute = compute }
            .Condition(new(points, new double[points.Count]));

    private static double[] Errors(Prediction fast, Prediction exact) =>
        [.. fast.LatentVariance.Zip(exact.LatentVariance, static (variance, truth) => Math.Round(Math.Abs(Math.Sqrt(variance / truth) - 1), 4)).Order()];
}
