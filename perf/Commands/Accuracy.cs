using System.CommandLine;

namespace Sld.Perf;

/// <summary>The time from raw points to a log determinant with a standard error of one part in ten thousand, by the default means.</summary>
internal static class Accuracy
{
    private const double StandardError = 1e-4;

    /// <summary>A tolerance bounds the half-width of a 95% interval, which is at least this many standard errors.</summary>
    private const double HalfWidth = 1.96;

    private static readonly Option<int> Seeds = new("--seeds") { Description = "The number of seeds.", DefaultValueFactory = _ => 3 };

    public static Command Command => Invocation.PerWorkload(
        "accuracy", "Times a log determinant with a relative standard error of 1e-4, set-up included.", [Seeds],
        (workload, call) => Run(workload, Guard.AtLeast(call.Get(Seeds), 1, Seeds.Name), call.Compute));

    private static void Run(Workload workload, int seeds, ComputeOptions compute)
    {
        var method = new LanczosMethod { RelativeTolerance = HalfWidth * StandardError };
        workload.WarmUp(method with { MaxProbes = 2 * Block.Width }, compute);
        for (int seed = 0; seed < seeds; seed++)
        {
            LogDetResult result = default;
            double seconds = Timing.BestOf(1, () => result = LogDeterminant.Estimate(workload.Build(compute), method with { Seed = seed }));
            Timing.Print(new { Workload = workload.Name, workload.Data, seed, Logdet = result.Value, result.StandardError, result.Products, seconds, result.Converged });
        }
    }
}
