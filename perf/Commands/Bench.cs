using System.CommandLine;
using BenchmarkDotNet.Configs;
using BenchmarkDotNet.Diagnosers;
using BenchmarkDotNet.Jobs;
using BenchmarkDotNet.Running;
using BenchmarkDotNet.Toolchains.InProcess.Emit;

namespace Sld.Perf;

/// <summary>Hands its arguments to BenchmarkDotNet. The benchmarks run in this process, so nothing is built again.</summary>
internal static class Bench
{
    public const string Name = "bench";

    /// <summary>Only for the list of commands: <see cref="Run"/> takes the arguments unparsed.</summary>
    public static Command Command => new(Name, "Runs the benchmarks. All further arguments go to BenchmarkDotNet.");

    public static int Run(string[] arguments)
    {
        IConfig config = DefaultConfig.Instance.AddDiagnoser(MemoryDiagnoser.Default).WithArtifactsPath(Path.Combine("artifacts", "bench"))
            .AddJob(Job.Default.WithToolchain(InProcessEmitToolchain.Instance).AsMutator());
        var summaries = BenchmarkSwitcher.FromAssembly(typeof(Bench).Assembly).Run(arguments is [] ? ["--filter", "*"] : arguments, config).ToArray();
        return summaries is [] && !arguments.Intersect(["--help", "--list", "--info", "--version"]).Any() ? 2
            : summaries.Any(summary => summary.HasCriticalValidationErrors || summary.Reports.Any(report => !report.Success)) ? 1
            : 0;
    }
}
