using System.CommandLine;
using System.ComponentModel;
using System.Diagnostics;
using System.Text.Json;

namespace Sld.Perf;

/// <summary>Runs the scripts in the baseline folder.</summary>
internal static class Python
{
    public static Option<string> Interpreter { get; } = new("--python") { Description = "A Python that has SciPy.", DefaultValueFactory = _ => "python3" };

    public static Option<string> GPyTorch { get; } = new("--gpytorch") { Description = "A Python that has GPyTorch and SciPy, to time that too." };

    /// <summary>Returns the line of JSON that a script prints. OpenBLAS and OpenMP get as many threads as the library.</summary>
    public static JsonElement Run(Invocation call, string script, params string[] arguments) => Run(call, Interpreter, script, arguments);

    /// <summary>The same with the Python that an option names.</summary>
    public static JsonElement Run(Invocation call, Option<string> python, string script, params string[] arguments)
    {
        string advice = $"Name a Python that has {(python == GPyTorch ? "GPyTorch and SciPy" : "SciPy")} with {python.Name}.";
        var start = new ProcessStartInfo(call.Get(python), [Path.Combine(AppContext.BaseDirectory, "baseline", script), .. arguments])
        {
            RedirectStandardOutput = true,
            Environment = { ["OPENBLAS_NUM_THREADS"] = $"{call.Compute.Workers}", ["OMP_NUM_THREADS"] = $"{call.Compute.Workers}" },
        };
        try
        {
            using Process process = Process.Start(start)!;
            string output = process.StandardOutput.ReadToEnd();
            process.WaitForExit();
            return process.ExitCode == 0
                ? JsonSerializer.Deserialize<JsonElement>(output)
                : throw new InvalidOperationException($"The baseline failed. {advice}");
        }
        catch (Win32Exception failure)
        {
            throw new ArgumentException($"Cannot run {start.FileName}. {advice}", failure);
        }
    }
}
