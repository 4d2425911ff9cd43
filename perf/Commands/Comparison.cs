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
        JsonElement baseline = Python.Run(call, "ski_baseline.py", workload.BaselineArguments);
        double Field(string name) => baseline.GetProperty(name).GetDouble();
        var ours = Measurement.Take(workload, call.Compute);
        RequireAgreement($"log determinants of {workload.Name}", (ours.Logdet, ours.StandardError), (Field("logdet"), Field("standard_error")));
        for (int p = 0; p < ours.Gradient.Length; p++)
        {
            (double, double) theirs = (baseline.GetProperty("gradient")[p].GetDouble(), baseline.GetProperty("gradient_errors")[p].GetDouble());
            RequireAgreement($"derivatives {p} of {workload.Name}", (ours.Gradient[p], ours.GradientErrors[p]), theirs);
        }

        Console.WriteLine($"| {workload.Name} | SciPy, s | Sld, s | Ratio |\n|---|--:|--:|--:|");
        foreach ((string name, double seconds) in (ReadOnlySpan<(string, double)>)[("setup", ours.Setup), ("multiply", ours.Multiply), ("logdet_and_gradient", ours.LogdetAndGradient)])
        {
            Console.WriteLine($"| {name} | {Field(name):G3} | {seconds:G3} | {Field(name) / seconds:F1} |");
        }

        Console.WriteLine();
    }

    private static void RequireAgreement(string what, (double Value, double Error) ours, (double Value, double Error) theirs)
    {
        if (!(Math.Abs(ours.Value - theirs.Value) <= MostStandardErrors * double.Hypot(ours.Error, theirs.Error)))
        {
            throw new InvalidOperationException($"The {what} disagree: {ours.Value} here, and {theirs.Value} in the baseline.");
        }
    }
}
