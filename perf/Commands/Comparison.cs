using System.CommandLine;
using System.Text.Json;

namespace Sld.Perf;

/// <summary>Runs the SciPy baseline and then <see cref="Measurement"/> on the same files, and prints the ratios of their times.</summary>
internal static class Comparison
{
    /// <summary>The two sides draw different probes, so they agree only to within so many standard errors of the difference.</summary>
    private const double MostStandardErrors = 6;

    public static Command Command => Invocation.PerWorkload("compare", "Runs the SciPy baseline and the library, and prints the ratios.", [Python.Interpreter], Run);

    private static void Run(Workload workload, Invocation call)
    {
        string folder = workload.Folder ?? throw new FileNotFoundException(
            $"The baseline reads the real data of {workload.Name}. Give --data, or fetch it with reproduce's --download.");
        JsonElement baseline = Python.Run(call, "ski_baseline.py", "--data", folder, workload.Name);
        double Field(string name) => baseline.GetProperty(name).GetDouble();
        var ours = Measurement.Take(workload, call.Compute);
        if (!(Math.Abs(ours.Logdet - Field("logdet")) <= MostStandardErrors * double.Hypot(ours.StandardError, Field("standard_error"))))
        {
            throw new InvalidOperationException($"The log determinants of {workload.Name} disagree: {ours.Logdet} here, and {Field("logdet")} in the baseline.");
        }

        Console.WriteLine($"| {workload.Name} | SciPy, s | Sld, s | Ratio |\n|---|--:|--:|--:|");
        foreach ((string name, double seconds) in (ReadOnlySpan<(string, double)>)[("setup", ours.Setup), ("multiply", ours.Multiply), ("logdet_and_gradient", ours.LogdetAndGradient)])
        {
            Console.WriteLine($"| {name} | {Field(name):G3} | {seconds:G3} | {Field(name) / seconds:F1} |");
        }

        Console.WriteLine();
    }
}
