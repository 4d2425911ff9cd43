using System.CommandLine;
using System.Text.Json;

namespace Sld.Perf;

/// <summary>Runs the SciPy baseline and then <see cref="Measurement"/> on the same files, and prints the ratios of their times.</summary>
internal static class Comparison
{
    /// <summary>The two sides draw different probes, so they agree only to within so many standard errors of the difference.</summary>
    private const double MostStandardErrors = 6;

    public static Command Command => Invocation.PerWorkload(
        "compare", "Runs the SciPy baseline, GPyTorch if asked, and the library, and prints the ratios.", [Python.Interpreter, Python.GPyTorch], Run);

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

        Print("SciPy", baseline, ours);
        if (call.Get(Python.GPyTorch) is not null)
        {
            // GPyTorch lays its own grid and gives no standard error, so its value is shown and not checked.
            string precision = call.Compute.Precision == Precision.Single ? "single" : "double";
            Print("GPyTorch", Python.Run(call, Python.GPyTorch, "gpytorch_baseline.py", ["--precision", precision, .. workload.BaselineArguments]), ours);
        }
    }

    private static void Print(string peer, JsonElement theirs, Measurement ours)
    {
        double Field(string name) => theirs.GetProperty(name).GetDouble();
        Console.WriteLine($"| {ours.Workload} ({ours.Data} data) | {peer} | Sld, {ours.Precision} | Ratio |\n|---|--:|--:|--:|");
        (string, double)[] times = [("setup", ours.Setup), ("multiply", ours.Multiply), ("logdet_and_gradient", ours.LogdetAndGradient)];
        foreach ((string name, double seconds) in times)
        {
            Console.WriteLine($"| {name}, s | {Field(name):G3} | {seconds:G3} | {Field(name) / seconds:F1} |");
        }

        Console.WriteLine($"| logdet | {Field("logdet"):F0} | {ours.Logdet:F0} ± {ours.StandardError:F0} | |\n");
    }

    private static void RequireAgreement(string what, (double Value, double Error) ours, (double Value, double Error) theirs)
    {
        if (!(Math.Abs(ours.Value - theirs.Value) <= MostStandardErrors * double.Hypot(ours.Error, theirs.Error)))
        {
            throw new InvalidOperationException($"The {what} disagree: {ours.Value} here, and {theirs.Value} in the baseline.");
        }
    }
}
