using System.CommandLine;

namespace Sld.Cli;

/// <summary>The options of <c>fit</c> under MPI.</summary>
internal sealed class DistributedFlags
{
    private readonly Option<bool> distributed = new("--distributed") { Description = "Under mpiexec: read each TABLE on one rank, and fit one model across all the ranks." };
    private readonly Option<string?> checkpoint = Flags.Text("--checkpoint", "FILE", "With --distributed: save each step here, and go on from this file if it exists.");

    public IEnumerable<Option> All => [distributed, checkpoint];

    public string? Checkpoint(ParseResult arguments) => arguments.GetValue(checkpoint);

    /// <summary>Null for an ordinary fit.</summary>
    public DistributedFit? Job(ParseResult arguments, Terminal terminal, CancellationToken cancellationToken) =>
        arguments.GetValue(distributed) ? new(Checkpoint(arguments), terminal, cancellationToken)
        : Checkpoint(arguments) is null ? null
        : throw new InputException("--checkpoint needs --distributed, which also runs as one process without mpiexec.");
}
