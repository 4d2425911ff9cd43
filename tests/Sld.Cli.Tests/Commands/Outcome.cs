using System.Globalization;
using System.Text.Json.Nodes;

namespace Sld.Cli.Tests;

/// <summary>What one run of the tool gave.</summary>
internal sealed record Outcome(int Code, string Out, string Error)
{
    public JsonNode Json => JsonNode.Parse(Succeeded().Out)!;

    public static Outcome Of(params string[] args) => Of(args, CancellationToken.None);

    public static Outcome Of(string[] args, CancellationToken cancellationToken)
    {
        CultureInfo.CurrentCulture = CultureInfo.InvariantCulture;
        using StringWriter output = new(), error = new();
        return new(App.Run(args, new(output, error), cancellationToken), output.ToString(), error.ToString());
    }

    /// <summary>The last numbers of each row of a CSV output, with NaN for an empty cell.</summary>
    public double[][] LastColumns(int count) => [.. Succeeded().Out.TrimEnd('\n').Split('\n').Skip(1)
        .Select(line => Array.ConvertAll(line.Split(',')[^count..], static cell => cell.Length == 0 ? double.NaN : double.Parse(cell, CultureInfo.InvariantCulture)))];

    public Outcome Succeeded()
    {
        Assert.True(Code == 0, Error);
        Assert.DoesNotContain('\e', Out + Error);
        return this;
    }

    public void Refused(string reason)
    {
        Assert.True(Code == 2 && Error.Contains(reason), $"Exit {Code}: {Error}");
        Assert.Empty(Out);
    }
}
