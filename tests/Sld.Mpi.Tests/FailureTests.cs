using System.Diagnostics;
using System.Globalization;
using System.Text.Json.Nodes;
using Sld.Mpi.Ranks;

namespace Sld.Mpi.Tests;

public sealed class FailureTests : IDisposable
{
    private readonly DirectoryInfo folder = Directory.CreateTempSubdirectory("sld");

    private string Checkpoint => Path.Combine(folder.FullName, "fit.checkpoint");

    public void Dispose() => folder.Delete(recursive: true);

    [Fact]
    public void KillingARankEndsTheJobAndTheFitResumes()
    {
        using (Launch job = Launch.Ranks(2, Launch.Scenarios, "stall", Checkpoint))
        {
            using var rank = Process.GetProcessById(int.Parse(job.ReadLine()!, CultureInfo.InvariantCulture));
            rank.Kill();
            Assert.NotEqual(0, job.Finish().Code);
        }

        double[] saved = [.. JsonNode.Parse(File.ReadAllText(Checkpoint))!["theta"]!.AsArray().GetValues<double>()];
        Assert.NotEqual(Cases.Learnable.GetParameters()[0], saved[0]);
        Dictionary<string, double[][]> resumed = Launch.Run(1, Launch.Scenarios, "fit", Checkpoint).Figures;
        Close.Vectors(saved, resumed["fit steps"][0].AsSpan(0, saved.Length), 1e-14);
        Assert.Equal([1], resumed["fit converged"][0]);
        AgreementTests.AssertLearned(resumed["fit"][0]);
    }

    /// <summary>The file is from the first release, and is never written again.</summary>
    [Fact]
    public void AReleasedCheckpointResumes()
    {
        File.Copy(Path.Combine(Repository.Root, "tests", "Sld.Mpi.Tests", "Released", "sld-checkpoint-1.json"), Checkpoint);
        double[] saved = [.. JsonNode.Parse(File.ReadAllText(Checkpoint))!["theta"]!.AsArray().GetValues<double>()];
        Dictionary<string, double[][]> resumed = Launch.Run(2, Launch.Scenarios, "fit", Checkpoint).Figures;
        Close.Vectors(saved, resumed["fit steps"][0].AsSpan(0, saved.Length), 1e-14);
        AgreementTests.AssertLearned(resumed["fit"][0]);
    }

    [Fact]
    public void AnExceptionOnOneRankEndsTheJobWithItsMessage() => Launch.Run(2, Launch.Scenarios, "throw").Failed(1, "rank 1: System.ArgumentException");
}
