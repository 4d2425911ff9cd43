using System.Diagnostics;
using System.Text.Json;

namespace Sld.Mpi.Tests;

/// <summary>A program that a test started on this machine, alone or as the ranks of a job.</summary>
internal sealed class Launch : IDisposable
{
    public const string Scenarios = "Sld.Mpi.Ranks";

    /// <summary>Only a hang takes this long.</summary>
    private static readonly TimeSpan Patience = TimeSpan.FromMinutes(2);

    private static readonly string? Launcher = (Environment.GetEnvironmentVariable("PATH") ?? "").Split(Path.PathSeparator)
        .Select(static folder => Path.Combine(folder, "mpiexec.hydra")).FirstOrDefault(File.Exists);

    private readonly Process process;
    private readonly Task<string> errors;

    private Launch(string[] command, params (string Name, string Value)[] variables)
    {
        var start = new ProcessStartInfo(command[0], command[1..]) { RedirectStandardInput = true, RedirectStandardOutput = true, RedirectStandardError = true };

        // Messages stay in shared memory, and numbers are printed the same way everywhere.
        start.Environment["UCX_TLS"] = "self,sm";
        start.Environment["DOTNET_SYSTEM_GLOBALIZATION_INVARIANT"] = "1";
        Array.ForEach(variables, variable => start.Environment[variable.Name] = variable.Value);
        process = Process.Start(start)!;
        errors = process.StandardError.ReadToEndAsync();
    }

    /// <summary>Starts ranks on the loopback interface, or skips the test.</summary>
    public static Launch Ranks(int count, string program, params string[] arguments)
    {
        SkipWithoutMpi();
        return new([Launcher!, "-launcher", "fork", "-hosts", "127.0.0.1", "-localhost", "127.0.0.1", "-n", $"{count}", .. Command(program), .. arguments]);
    }

    public static Outcome Run(int count, string program, params string[] arguments)
    {
        using Launch job = Ranks(count, program, arguments);
        return job.Finish();
    }

    public static Outcome Alone(string program, string[] arguments, params (string Name, string Value)[] variables)
    {
        using var launch = new Launch([.. Command(program), .. arguments], variables);
        return launch.Finish();
    }

    public static void SkipWithoutMpi() => Assert.SkipUnless(Launcher is not null && Cluster.IsMpiInstalled, "MPICH is not installed (on Debian: apt install mpich).");

    public string? ReadLine() => process.StandardOutput.ReadLineAsync().WaitAsync(Patience).GetAwaiter().GetResult();

    public Outcome Finish()
    {
        Task<string> output = process.StandardOutput.ReadToEndAsync();
        Assert.True(process.WaitForExit(Patience), "The job hangs.");
        return new(process.ExitCode, output.GetAwaiter().GetResult(), errors.GetAwaiter().GetResult());
    }

    public void Dispose()
    {
        process.Kill(entireProcessTree: true);
        process.Dispose();
    }

    private static string[] Command(string program) =>
        [Environment.GetEnvironmentVariable("DOTNET_HOST_PATH") ?? "dotnet", Path.Combine(AppContext.BaseDirectory, $"{program}.dll")];
}

/// <summary>How a program ended.</summary>
internal sealed record Outcome(int Code, string Out, string Error)
{
    /// <summary>What a scenario recorded, by name and then by rank.</summary>
    public Dictionary<string, double[][]> Figures => JsonSerializer.Deserialize<Dictionary<string, double[][]>>(Succeeded())!;

    public string Succeeded()
    {
        Assert.True(Code == 0, $"Exit {Code}: {Error}{Out}");
        return Out;
    }

    public void Failed(int code, string reason) => Assert.True(Code == code && Error.Contains(reason), $"Exit {Code}: {Error}{Out}");
}
