using System.Diagnostics;

namespace Sld.Cli.Tests;

/// <summary>No path, failure or signal loses a file. What needs a shell runs the tool as a process of its own.</summary>
public sealed class OutputTests : IDisposable
{
    private const string Rows = "x,y\n1,1\n2,4\n3,9\n4,16\n";

    private readonly Folder folder = new();

    public void Dispose() => folder.Dispose();

    [Theory]
    [InlineData("data")]
    [InlineData("deep/inner/../../data")]
    [InlineData("shortcut/../../data")]
    public void ALinkedFolderDoesNotHideTheInput(string target)
    {
        SkipOnWindows();
        Directory.CreateDirectory(folder["data"]);
        Directory.CreateDirectory(folder["deep/inner"]);
        Directory.CreateSymbolicLink(folder["shortcut"], "deep/inner");
        Directory.CreateSymbolicLink(folder["link"], target);
        string table = folder.Write("data/t.csv", Rows);
        Outcome.Of("fit", table, "--target", "y", "--out", folder["link/t.csv"]).Refused("uses this file already");
        Assert.Equal(Rows, File.ReadAllText(table));
    }

    [Theory]
    [InlineData("")]
    [InlineData("old")]
    public void AWriteThatFailsMidwayLeavesTheFile(string before)
    {
        string path = folder.Write("out", before);
        Assert.Throws<IOException>(() => OutputFile.Write(path, static stream =>
        {
            stream.Write(new byte[100_000]);
            throw new IOException("The disk is full.");
        }, TestContext.Current.CancellationToken));
        Assert.Equal(before, File.ReadAllText(Assert.Single(Directory.GetFiles(folder.Root))));
    }

    [Fact]
    public void ACancellationRemovesTheDraftWithoutWaitingForTheWriter()
    {
        using var source = new CancellationTokenSource();
        string path = folder.Write("out", "old");
        Assert.Throws<OperationCanceledException>(() => OutputFile.Write(path, _ =>
        {
            source.Cancel();
            Assert.Single(Directory.GetFiles(folder.Root));
        }, source.Token));
        Assert.Equal("old", File.ReadAllText(path));
    }

    [Fact]
    public void StandardOutputByNameIsAppendedTo()
    {
        Outcome.Of("fit", folder.Write("t.csv", Rows), "--target", "y", "--kernel", "rbf", "--out", folder["m.sld"]).Succeeded();
        string expected = Outcome.Of("predict", folder["m.sld"], folder["t.csv"]).Succeeded().Out;
        Shell("echo old >log; sld predict m.sld t.csv --out /dev/stdout >>log; { sld predict m.sld t.csv --out /dev/fd/1; echo end; } >new");
        Assert.Equal("old\n" + expected, File.ReadAllText(folder["log"]));
        Assert.Equal(expected + "end\n", File.ReadAllText(folder["new"]));
    }

    [Fact]
    public void ALogThatCannotBeWrittenDoesNotCostTheResult()
    {
        using var output = new StringWriter();
        Assert.Equal(0, App.Run(["logdet", folder.Write("m.csv", "0,1\n2,1\n1,2\n")], new(output, new FullDisk()), TestContext.Current.CancellationToken));
        Assert.Contains("09861228867", output.ToString());
    }

    /// <summary>Opening the pipe returns once the tool reads it, and the shell keeps it open and silent.</summary>
    [Fact]
    public void OneSignalEndsAWaitOnAPipe()
    {
        folder.Write("m.sld", "old");
        string code = Shell("mkfifo pipe; \"$0\" \"$1\" fit pipe --target y --out m.sld 2>log & exec 3>pipe; kill -TERM $!; wait $!; echo $?");
        Assert.Equal(("130\n", "old"), (code, File.ReadAllText(folder["m.sld"])));
    }

    private static void SkipOnWindows() => Assert.SkipWhen(OperatingSystem.IsWindows(), "This needs links and a POSIX shell.");

    private string Shell(string script)
    {
        SkipOnWindows();
        string host = Environment.GetEnvironmentVariable("DOTNET_HOST_PATH") ?? "dotnet";
        string[] arguments = ["-c", $"host=$0 tool=$1; sld() {{ \"$host\" \"$tool\" \"$@\"; }}; {script}", host, typeof(App).Assembly.Location];
        using Process shell = Process.Start(new ProcessStartInfo("sh", arguments) { WorkingDirectory = folder.Root, RedirectStandardOutput = true })!;
        if (!shell.WaitForExit(TimeSpan.FromMinutes(1)))
        {
            shell.Kill(entireProcessTree: true);
            Assert.Fail("The tool hangs.");
        }

        return shell.StandardOutput.ReadToEnd();
    }

    private sealed class FullDisk : StringWriter
    {
        public override void WriteLine(string? value) => throw new IOException("No space left on device.");
    }
}
