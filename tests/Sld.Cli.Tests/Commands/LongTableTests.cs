namespace Sld.Cli.Tests;

/// <summary><c>predict</c> reads a table in parts, and treats it as one.</summary>
public sealed class LongTableTests : IDisposable
{
    private const int Rows = 20_000;

    private readonly Folder folder = new();

    public LongTableTests()
    {
        string table = folder.Write("t.csv", "day,y\n1955-01-05,1\n1955-02-05,2\n1955-03-05,2.5\n1955-04-05,4\n1955-05-05,4.5\n");
        Outcome.Of("fit", table, "--target", "y", "--kernel", "rbf", "--out", folder["m.sld"]).Succeeded();
    }

    public void Dispose() => folder.Dispose();

    [Theory]
    [InlineData("1")]
    [InlineData("3")]
    public void TheLastRowSettlesTheFirstAndTheModelGivesTheCentury(string threads)
    {
        double[][] expected = Predict("day,\n1955-04-03,\n1955-03-14,\n").LastColumns(4);
        Outcome outcome = Predict($"id,day,\n{Many("03/04/55")}gap,,\nend,14/03/55,\n", "--threads", threads);
        string[] lines = outcome.Succeeded().Out.Split('\n');
        Assert.Equal("id,day,mean,sd,lower,upper", lines[0]);
        Assert.Equal(Enumerable.Range(0, Rows).Select(static row => $"{row}"), lines[1..^3].Select(static line => line.Split(',')[0]));

        double[][] rows = outcome.LastColumns(4);
        Assert.All(rows[..Rows], row => Close.Vectors(expected[0], row, 1e-6));
        Close.Vectors(expected[1], rows[^1], 1e-6);
        Assert.Contains("empty in 1 row", outcome.Error);
    }

    [Fact]
    public void ABadLastRowLeavesNoOutput() => Predict($"id,day,\n{Many("1955-04-03")}end,soon,\n").Refused($"Line {Rows + 2}");

    [Fact]
    public void ControlCodesReachAFileButNoTerminal()
    {
        string[] arguments = ["predict", folder["m.sld"], folder.Write("q.csv", "day,\e[31m\n1955-04-03,\e[2J\u009B\n")];
        Assert.Contains("\e[2J", Outcome.Of(arguments).Out, StringComparison.Ordinal);

        using var screen = new StringWriter();
        Assert.Equal(0, App.Run(arguments, new(screen, TextWriter.Null, Styled: true), TestContext.Current.CancellationToken));
        Assert.DoesNotContain(screen.ToString(), static letter => char.IsControl(letter) && letter != '\n');
    }

    private static string Many(string day) => string.Concat(Enumerable.Range(0, Rows).Select(row => $"{row},{day},\n"));

    private Outcome Predict(string table, params string[] flags) => Outcome.Of(["predict", folder["m.sld"], folder.Write("q.csv", table), .. flags]);
}
