using System.CommandLine.Parsing;

namespace Sld.Cli.Tests;

public sealed class TutorialTests
{
    [Fact]
    public void EveryCommandRunsAndDoesWhatThePageSays()
    {
        string docs = Path.Combine(Repository.Root, "docs");
        using var folder = new Folder();
        foreach (string sample in Directory.GetFiles(Path.Combine(docs, "tutorial")))
        {
            File.Copy(sample, folder[Path.GetFileName(sample)]);
        }

        Outcome[] outcomes = [.. File.ReadLines(Path.Combine(docs, "reference", "tool.md")).Where(static line => line.StartsWith("sld ", StringComparison.Ordinal)).Select(line => Outcome.Of(
            [.. CommandLineParser.SplitCommandLine(line).Skip(1).Select(word => Path.GetExtension(word) is ".csv" or ".sld" or ".png" or ".mtx" ? folder[word] : word)]).Succeeded())];

        Assert.Equal(8, outcomes.Length);
        Assert.Contains("periodic(month)", outcomes[0].Out);
        Assert.Contains("Left out 2 rows", outcomes[0].Error);
        Assert.True(File.Exists(folder["lake.png"]));

        // The readings were made as 20 + 0.4 t + 2 sin 2πt + 0.6 cos 4πt plus noise, with t in years.
        Assert.All(outcomes[1].LastColumns(2).Zip([24.6, 25.5, 24.8, 21.7]), static row => Assert.InRange(row.Second, row.First[0], row.First[1]));
        Assert.Equal(118, (int)outcomes[2].Json["n"]!);
        Assert.Contains("1.6094379", outcomes[^1].Out);
    }
}
