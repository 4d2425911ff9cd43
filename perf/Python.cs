using System.CommandLine;
using System.ComponentModel;
using System.Diagnostics;
using System.Text.Json;

namespace Sld.Perf;

/// <summary>Runs the scripts in the baseline folder.</summary>
internal static class Python
{
    public static Option<string> Interpreter { get; } = new("--python") { Description = "A Python that has SciPy.", DefaultValueFactory = _ => "python3" };

    /// <summary>Returns the line of JSON that a script prints. OpenBLAS gets as many threads as the library.</summary>
    public static JsonElement Run(Invocation call, string script, params string[] arguments)
    {
        var start = new ProcessStartInfo(call.Get(Interpreter), [Path.Combine(AppContext.BaseDirectory, "baseline", script), .. arguments])
        {
            RedirectStandardOutput = true,
            Environment = { ["OPENBLAS_NUM_THREADS"] = $"{call.Compute.Workers}" },
        };
        try
        {
            using Process process = Process.Start(start)!;
            string output = process.StandardOutput.ReadToEnd();
            process.WaitForExit();
            return process.ExitCode == 0
                ? JsonSerializer.Deserialize<JsonElement>(output)
                : throw new InvalidOperationException($"The baseline failed. Name a Python that has SciPy with {Interpreter.Name}.");
        }
        catch (Win32Exception failure)
        {
            throw new ArgumentException($"Cannot run {start.FileName}. Name a Python that has SciPy with {Interpreter.Name}.", failure);
        }
    }
}
