using System.Diagnostics;
using System.Globalization;
using System.Text.Json.Nodes;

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

        double saved = (double)JsonNode.Parse(File.ReadAllText(Checkpoint))!["nll"]!;
        Dictionary<string, double[][]> resumed = Launch.Run(2, Launch.Scenarios, "fit", Checkpoint).Figures;
        Close.Absolute(saved, resumed["fit values"][0][0], 1);
        Assert.Equal([1], resumed["fit converged"][0]);
        AgreementTests.AssertLearned(resumed["fit"][0]);
    }

    [Theory]
    [InlineData("{ \"format\": \"sld-checkpoint-1\", \"ro", "is damaged")]
    [InlineData("{ \"format\": \"sld-checkpoint-1\", \"rows\": \"600 0123456789abcdef\" }", "was made from other rows")]
    public void AForeignCheckpointIsRefusedAndKept(string text, string reason)
    {
        File.WriteAllText(Checkpoint, text);
        Launch.Run(1, Launch.Scenarios, "fit", Checkpoint).Failed(1, reason);
        Assert.Equal(text, File.ReadAllText(Checkpoint));
    }

    [Fact]
    public void AnExceptionOnOneRankEndsTheJobWithItsMessage() => Launch.Run(2, Launch.Scenarios, "throw").Failed(1, "rank 1: System.ArgumentException");

    [Fact]
    public void RanksWithDifferentModelsAreRefused() => Launch.Run(2, Launch.Scenarios, "disagree").Failed(1, "rank 0 has '20' where rank 1 has '21'");
}
