using System.CommandLine;
using System.Text.Json;

namespace Sld.Perf;

/// <summary>The time from raw points to a log determinant with a standard error of one part in ten thousand, by the default means.</summary>
internal static class Accuracy
{
    private const double StandardError = 1e-4;

    /// <summary>A tolerance bounds the half-width of a 95% interval, which is at least this many standard errors.</summary>
    private const double HalfWidth = 1.96;

    private static readonly Option<int> Seeds = new("--seeds") { Description = "The number of seeds.", DefaultValueFactory = _ => 3 };

    private static readonly Option<bool> Baseline = new("--baseline") { Description = "Also times the SciPy baseline to the same standard error." };

    public static Command Command => Invocation.PerWorkload(
        "accuracy", "Times a log determinant with a relative standard error of 1e-4, set-up included, and gives its true error.", [Seeds, Baseline, Python.Interpreter], Run);

    private static void Run(Workload workload, Invocation call)
    {
        var method = new LanczosMethod { RelativeTolerance = HalfWidth * StandardError };
        workload.WarmUp(method with { MaxProbes = 2 * Block.Width }, call.Compute);
        (LogDetResult Result, double Seconds) Timed(int seed)
        {
            LogDetResult result = default;
            double seconds = Timing.BestOf(1, () => result = LogDeterminant.Estimate(workload.Build(call.Compute), method with { Seed = seed }));
            return (result, seconds);
        }

        (LogDetResult Result, double Seconds)[] runs = [.. Enumerable.Range(0, Guard.AtLeast(call.Get(Seeds), 1, Seeds.Name)).Select(Timed)];

        // The reference has probes of its own, and a tolerance five times as tight.
        LogDetResult reference = LogDeterminant.Estimate(workload.Build(call.Compute), new LanczosMethod { RelativeTolerance = method.RelativeTolerance / 5, Seed = -1 });
        double ErrorOf(double value) => Math.Abs((value / reference.Value) - 1);
        foreach ((int seed, (LogDetResult result, double seconds)) in runs.Index())
        {
            Timing.Print(new
            {
                Workload = workload.Name,
                workload.Data,
                seed,
                Logdet = result.Value,
                result.StandardError,
                Reference = reference.Value,
                ReferenceError = reference.StandardError,
                RelativeError = ErrorOf(result.Value),
                result.Products,
                seconds,
                result.Converged,
            });
        }

        if (call.Get(Baseline))
        {
            string steps = $"{UnpreconditionedSteps(workload, call.Compute)}";
            JsonElement baseline = Python.Run(call, "ski_baseline.py", ["--accuracy", $"{StandardError}", "--steps", steps, .. workload.BaselineArguments]);
            Timing.Print(new { Workload = workload.Name, Baseline = baseline, steps, RelativeError = ErrorOf(baseline.GetProperty("logdet").GetDouble()) });
        }
    }

    /// <summary>The baseline has no stopping rule. It is given, for free, the steps that the library's own rule takes without a preconditioner.</summary>
    private static int UnpreconditionedSteps(Workload workload, ComputeOptions compute) => LogDeterminant.Estimate(
        workload.Build(compute), new LanczosMethod { Probes = Block.Width, RelativeTolerance = HalfWidth * StandardError, Preconditioner = Preconditioner.None }).Steps;
}
