using System.Globalization;
using System.Text.Json.Nodes;
using Sld.GaussianProcesses;
using Sld.Kernels;

namespace Sld.Mpi.Tests;

/// <summary><c>sld fit --distributed</c>, on synthetic files.</summary>
public sealed class ToolTests : IDisposable
{
    private const string Tool = "Sld.Cli";

    private readonly DirectoryInfo folder = Directory.CreateTempSubdirectory("sld");

    private string Model => Path.Combine(folder.FullName, "model.sld");

    public void Dispose() => folder.Delete(recursive: true);

    [Fact]
    public void WritesOneOrdinaryModel()
    {
        // Rank 0 reads the first and third files, and so has no rows.
        string checkpoint = Path.Combine(folder.FullName, "checkpoint");
        string output = Launch.Run(2, Tool, [.. Fit(Wave(0), Wave(130), Wave(0), Wave(70)), "--kernel", "rbf", "--structure", "ski:40", "--checkpoint", checkpoint, "--json"]).Succeeded();
        JsonNode report = JsonNode.Parse(output)!;
        Assert.Equal((200, true), ((int)report["n"]!, (bool)report["converged"]!));
        Assert.True(File.Exists(checkpoint));

        var fit = GaussianProcessFit.Load(Model);
        Prediction prediction = fit.Predict(new PointSet([2.0, 7.0]));
        Assert.Equal(["x"], fit.InputNames);
        Close.Vectors([Math.Sin(2), Math.Sin(7)], [.. prediction.Mean], 0.1);
    }

    [Fact]
    public void ABadCellOnOneRankEndsTheJobWithItsPlace()
    {
        Launch.Run(2, Tool, Fit(Wave(20), Wave(20) + "3,abc\n")).Failed(2, "part-1.csv: Line 22");
        Assert.False(File.Exists(Model));
    }

    [Fact]
    public void WithoutMpiItSaysWhatToInstall() =>
        Launch.Alone(Tool, Fit(Wave(20)), ("SLD_MPI_LIBRARY", Path.Combine(folder.FullName, "absent.so"))).Failed(2, "apt install mpich");

    [Fact]
    public void AnotherLaunchersProcessesDoNotFitAlone()
    {
        Launch.SkipWithoutMpi();
        Launch.Alone(Tool, Fit(Wave(20)), ("OMPI_COMM_WORLD_SIZE", "4")).Failed(2, "mpiexec.mpich");
    }

    [Fact]
    public void ProcessesThatMpichDidNotConnectDoNotFitAlone()
    {
        Launch.SkipWithoutMpi();
        Launch.Alone(Tool, Fit(Wave(20)), ("MPI_LOCALNRANKS", "2")).Failed(2, "2 processes were started, but MPI does not connect them");
        Assert.False(File.Exists(Model));
    }

    private static string Wave(int rows)
    {
        var random = new Random(rows);
        return "x,y\n" + string.Concat(Enumerable.Range(0, rows).Select(_ => 10 * random.NextDouble())
            .Select(x => string.Create(CultureInfo.InvariantCulture, $"{x},{Math.Sin(x) + (0.3 * (random.NextDouble() - 0.5))}\n")));
    }

    private string[] Fit(params string[] tables)
    {
        string[] paths = [.. tables.Select((_, index) => Path.Combine(folder.FullName, $"part-{index}.csv"))];
        Array.ForEach([.. paths.Zip(tables)], static file => File.WriteAllText(file.First, file.Second));
        return ["fit", .. paths, "--target", "y", "--out", Model, "--distributed"];
    }
}
