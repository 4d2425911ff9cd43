namespace Sld.Reproduce.Data;

/// <summary>Where numbers came from.</summary>
internal enum DataOrigin
{
    /// <summary>The published files.</summary>
    Real,

    /// <summary>Synthetic, in the place of files that are absent. It says nothing of the paper's accuracy.</summary>
    StandIn,

    /// <summary>Synthetic, as in the paper.</summary>
    Simulated,
}

/// <summary>One of the paper's data sets.</summary>
/// <param name="Files">The files that it needs.</param>
/// <param name="Read">Prepares it from the paths of those files.</param>
/// <param name="Simulate">Makes a stand-in of the same size and kind.</param>
internal sealed record Dataset<T>(IReadOnlyList<DataFile> Files, Func<string[], T> Read, Func<Random, T> Simulate);
