using Sld.Kernels;
using Sld.Reproduce.Data;

namespace Sld.Reproduce;

/// <summary>What the command line asked for. No methods means all of them.</summary>
internal sealed record Settings(DataStore Store, bool Download, string Output, IReadOnlyList<string> Methods, bool Quick, int Seed, ComputeOptions Compute)
{
    /// <summary>Whether the baselines run to their end at every size, however long that takes.</summary>
    public bool Unabridged { get; init; }

    public Clock Clock { get; init; } = Clock.Elapsed;

    public bool Wants(string method) => Methods.Count == 0 || Methods.Contains(method);
}
