using System.Text.Json.Nodes;

namespace Sld.Reproduce.Tests;

/// <summary>One run of the program, in this process, with an output folder of its own.</summary>
internal sealed class CommandRun : IDisposable
{
    private readonly TemporaryFolder folder = new();

    public CommandRun(IReadOnlyList<Experiment> experiments, string[] arguments, CancellationToken cancellationToken = default)
    {
        using StringWriter output = new(), error = new();
        ExitCode = new ReproduceCommand(experiments, new(output, error)).InvokeAsync([.. arguments, "--out", folder.Path], cancellationToken).GetAwaiter().GetResult();
        (Output, Error) = (output.ToString(), error.ToString());
    }

    public int ExitCode { get; }

    public string Output { get; }

    public string Error { get; }

    public string[] Files => folder.Files;

    public JsonNode Results => JsonNode.Parse(Read("results.json"))!;

    public string Read(string name) => File.ReadAllText(Files.Single(path => Path.GetFileName(path) == name));

    public void Dispose() => folder.Dispose();
}
