namespace Sld.Cli.Tests;

public sealed class AppTests
{
    [Theory]
    [InlineData("logdet")]
    [InlineData("fit")]
    [InlineData("predict")]
    [InlineData("info")]
    public void HelpHasAnExample(string command)
    {
        Assert.Contains($"Examples:{Environment.NewLine}  sld {command} ", Outcome.Of(command, "--help").Succeeded().Out);
        Assert.Contains($"  sld {command} ", Outcome.Of("--help").Succeeded().Out);
    }

    [Theory]
    [InlineData("", "command")]
    [InlineData("logdet", "argument")]
    [InlineData("logdet a.mtx --frobnicate", "--frobnicate")]
    [InlineData("logdet a.mtx --method guess", "--method takes one of auto, ")]
    [InlineData("logdet a.mtx --tolerance -1", "--tolerance takes a positive number")]
    [InlineData("logdet @absent.mtx", "@absent.mtx: There is no such file")]
    [InlineData("logdet .", "folder")]
    public void BadUsageIsNamed(string line, string reason) => Outcome.Of(line.Split(' ', StringSplitOptions.RemoveEmptyEntries)).Refused(reason);
}
