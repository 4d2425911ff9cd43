using SkiaSharp;

namespace Sld.Reproduce.Tests;

public sealed class CommandTests
{
    [Theory]
    [InlineData("", "--experiment is required")]
    [InlineData("--experiment rain", "no experiment 'rain'. Choose from: toy, all")]
    [InlineData("--experiment toy --method best", "no method 'best'")]
    [InlineData("--experiment toy --threads 0", "--threads")]
    [InlineData("--experiment toy --seed x", "--seed")]
    [InlineData("--experiment toy --fast", "--fast")]
    [InlineData("--experiment toy --data no-such-folder", "'no-such-folder' does not exist")]
    public void BadUsageExitsWithTwo(string arguments, string cause)
    {
        using var run = Run(arguments);
        Assert.Equal((2, ""), (run.ExitCode, run.Output));
        Assert.Contains(cause, run.Error);
        Assert.Empty(run.Files);
    }

    [Fact]
    public void ListsExperimentsWithTheirMethods()
    {
        using var run = Run("--list");
        Assert.Equal(0, run.ExitCode);
        Assert.Matches(@"^toy +A toy \(good, slow, broken, nan\)", run.Output);
    }

    [Fact]
    public void AStandInIsLabelledAndNeverSetBesideThePaper()
    {
        using var run = Run("--experiment toy --method good --quick");
        Assert.Equal(0, run.ExitCode);
        var row = Assert.Single(run.Results["rows"]!.AsArray())!.AsObject();
        Assert.Equal(["case", "data", "method", "n", "seconds", "error"], row.Select(member => member.Key));
        Assert.Equal(("synthetic", 1200, 0.25), ((string?)row["data"], (int)row["n"]!, (double)row["error"]!));
        Assert.All([run.Output, run.Read("report.md")], text => Assert.Matches(@"(?s)Quick run.*synthetic stand-in . 1,200 . 0\.250", text));
        Assert.Contains("--experiment toy --download", run.Error);
        Assert.DoesNotContain('\e', run.Output + run.Error);
    }

    [Fact]
    public void RowsWithNoFiguresGiveTheirReason()
    {
        using var run = Run("--experiment all");
        Assert.Equal(1, run.ExitCode);
        Assert.Single(run.Results["rows"]!.AsArray());
        Assert.Equal(["it needs <b>[days]</b>", "It is indefinite.", "'error' is NaN."], run.Results["not_run"]!.AsArray().Select(row => (string?)row!["reason"]));
        Assert.Contains(@"a, slow: not run: it needs \<b\>\[days\]\</b\>", run.Read("report.md"));
        Assert.Contains("error: a, broken: It is indefinite.", run.Error);
    }

    [Fact]
    public void FiguresHaveTextInTheirOwnTypeface()
    {
        using var run = Run("--experiment toy --method good");
        using var picture = SKBitmap.Decode(run.Files.Single(path => path.EndsWith("toy.png", StringComparison.Ordinal)));
        Assert.Contains(SKColors.Firebrick, picture.Pixels.Take(picture.Width * 60));
        Assert.Equal("Inter", ScottPlot.Fonts.GetTypeface(ScottPlot.Fonts.Default, bold: false, italic: false).FamilyName);
    }

    [Fact]
    public void AnInterruptedRunWritesNothing()
    {
        using var run = new CommandRun([new ToyExperiment()], ["--experiment", "toy"], new CancellationToken(canceled: true));
        Assert.Equal(130, run.ExitCode);
        Assert.Empty(run.Files);
    }

    private static CommandRun Run(string arguments) => new([new ToyExperiment()], arguments.Split(' ', StringSplitOptions.RemoveEmptyEntries));
}
