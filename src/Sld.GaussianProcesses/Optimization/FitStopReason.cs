namespace Sld.GaussianProcesses;

/// <summary>Why the optimizer stopped.</summary>
public enum FitStopReason
{
    /// <summary>It expected to gain less than the tolerance.</summary>
    Converged,

    /// <summary>What was left to gain was too small for the probes, or for rounding, to show.</summary>
    WithinNoise,

    /// <summary>It took the most steps allowed.</summary>
    IterationLimit,

    /// <summary>No step downhill could be found, though the gradient promised one.</summary>
    LineSearchFailed,

    /// <summary>It was still going downhill at the edge of a surrogate's box.</summary>
    SurrogateEdge,
}
