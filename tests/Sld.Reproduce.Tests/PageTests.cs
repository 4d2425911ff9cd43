namespace Sld.Reproduce.Tests;

public sealed class PageTests : IDisposable
{
    private const string Toy = "<!-- begin toy -->\nstale\n<!-- end toy -->\n", Other = "<!-- begin other -->\nkept\n<!-- end other -->\n";

    private readonly TemporaryFolder folder = new();

    private string Page => Path.Combine(folder.Path, "page.md");

    public void Dispose() => folder.Dispose();

    [Fact]
    public void OnlyTheRegionsWithReportsAreReplaced()
    {
        using var run = Run($"Before σ.\n{Toy}Between.\n{Other}", "--experiment toy --method good");
        Assert.Equal(0, run.ExitCode);
        string page = File.ReadAllText(Page);
        Assert.StartsWith("Before σ.\n<!-- begin toy -->\n\nSeed 1", page);
        Assert.Contains("**Ours**", page);
        Assert.Contains("| a | good | synthetic stand-in | 1,200 | 0.250 |", page);
        Assert.EndsWith($"|\n\n<!-- end toy -->\nBetween.\n{Other}", page);
        Assert.DoesNotMatch(@"stale|Warning|\.png", page);
        Assert.Single(folder.Files);
    }

    [Theory]
    [InlineData("No regions.", "--experiment toy --method good", 2, "needs regions")]
    [InlineData("<!-- begin toy -->\nProse.\n" + Other + Toy, "--experiment toy --method good", 2, "each closed before")]
    [InlineData(Toy, "--experiment toy --method good --quick", 2, "from a quick run")]
    [InlineData(Toy, "--seed 1", 2, "has no report")]
    [InlineData(Toy, "--experiment toy", 1, "indefinite")]
    public void APageIsLeftAloneWhenAnythingIsWrong(string text, string arguments, int exitCode, string cause)
    {
        using var run = Run(text, arguments);
        Assert.Equal((exitCode, text), (run.ExitCode, File.ReadAllText(Page)));
        Assert.Contains(cause, run.Error);
    }

    [Fact]
    public void TheManualHasARegionForEveryExperiment()
    {
        string manual = File.ReadAllText(Path.Combine(Repository.Root, "docs", "results", "paper.md"));
        Assert.All(Catalog.Experiments, experiment => Assert.Contains($"<!-- begin {experiment.Name} -->", manual));
    }

    private CommandRun Run(string text, string arguments)
    {
        File.WriteAllText(Page, text);
        return new([new ToyExperiment()], [.. arguments.Split(' '), "--page", Page]);
    }
}
