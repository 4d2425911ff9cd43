using System.Text.Json.Nodes;
using System.Text.RegularExpressions;

namespace Sld.Cli.Tests;

/// <summary>The flags and JSON fields that scripts rely on. A release adds to these lists, and nothing is ever taken out.</summary>
public sealed partial class ReleasedInterfaceTests : IDisposable
{
    private const string FileFlags = "--separator --decimal --encoding --sheet";
    private const string TableFlags = $"{FileFlags} --dates --no-header --missing";

    private readonly Folder folder = new();

    public void Dispose() => folder.Dispose();

    [Theory]
    [InlineData("logdet", $"--tolerance --method --seed --threads --json {FileFlags}")]
    [InlineData("fit", $"--out --target --inputs --kernel --likelihood --exposure --noise --mean --structure --memory {TableFlags}")]
    [InlineData("fit", "--max-iterations --seed --threads --plot --json --distributed --checkpoint")]
    [InlineData("predict", $"--out --inputs --exact-variances --threads {TableFlags}")]
    [InlineData("info", "--json")]
    public void EveryReleasedFlagIsOffered(string command, string flags)
    {
        IEnumerable<string> offered = OfferedFlag().Matches(Outcome.Of(command, "--help").Succeeded().Out).Select(static match => match.Groups[1].Value);
        Assert.Empty(flags.Split(' ').Except(offered));
    }

    [Theory]
    [InlineData("auto")]
    [InlineData("lanczos")]
    [InlineData("chebyshev")]
    [InlineData("cholesky")]
    public void LogDetKeepsItsMethodsAndFields(string method) => AssertFields(
        Outcome.Of("logdet", folder.Write("a.csv", "2,1\n1,2\n"), "--method", method, "--json").Json,
        "logdet:Number standard_error:Number lower:Number upper:Number method:String converged:True n:Number probes:Number products:Number");

    [Theory]
    [InlineData("--structure exact --mean constant --likelihood gaussian")]
    [InlineData("--structure lattice --mean linear")]
    [InlineData("--structure kronecker --mean zero")]
    [InlineData("--structure matrix-free")]
    [InlineData("--structure ski:30")]
    [InlineData("--structure fitc:10")]
    [InlineData("--likelihood poisson")]
    [InlineData("--likelihood negative-binomial")]
    [InlineData("--likelihood bernoulli")]
    public void FitInfoAndPredictKeepTheirChoicesAndFields(string choices)
    {
        string table = folder.Write("a.csv", "x,y\n" + string.Concat(Enumerable.Range(0, 24).Select(static x => $"{x},{(x / 6 % 2) ^ (x % 11 == 3 ? 1 : 0)}\n")));
        JsonNode fitted = Outcome.Of(["fit", table, "--target", "y", "--out", folder["a.sld"], "--kernel", "rbf", "--json", .. choices.Split(' ')]).Json;
        foreach (JsonNode report in new[] { fitted, Outcome.Of("info", folder["a.sld"], "--json").Json })
        {
            AssertFields(report, "n:Number nll:Number nll_standard_error:Number converged iterations:Number target:String inputs:Array likelihood:String");
            AssertFields(report, "kernel:String structure:String hyperparameters:Array choices:Array warnings:Array");
            AssertFields(report["hyperparameters"]![0]!, "part:String name:String input:String value:Number standard_error unit");
        }

        Assert.StartsWith("x,y,mean,sd,lower,upper\n", Outcome.Of("predict", folder["a.sld"], table).Succeeded().Out);
    }

    /// <summary>Each field is a name, and after a colon the kind of its value if that is always the same.</summary>
    private static void AssertFields(JsonNode node, string fields) => Assert.All(fields.Split(' '), field =>
    {
        string[] parts = field.Split(':');
        Assert.True(node.AsObject().ContainsKey(parts[0]), $"{parts[0]} is missing.");
        Assert.All(parts[1..], kind => Assert.Equal(kind, node[parts[0]]?.GetValueKind().ToString()));
    });

    [GeneratedRegex(@"^  (--[a-z-]+)", RegexOptions.Multiline)]
    private static partial Regex OfferedFlag();
}
