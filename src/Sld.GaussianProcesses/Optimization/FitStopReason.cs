namespace Sld.GaussianProcesses;

/// <summary>Why the optimizer stopped.</summary>
public enum FitStopReason
{
    /// <summary>It expected to gain less than the tolerance.</summary>
    Converged,

    /// <summary>The gradient was no larger than its own standard error, so the probes could say no more.</summary>
    WithinNoise,

    /// <summary>It took the most steps allowed.</summary>
    IterationLimit,

    /// <summary>No step downhill could be found, though the gradient promised one.</summary>
    LineSearchFailed,

    /// <summary>It was still going downhill at the edge of a surrogate's box.</summary>
    SurrogateEdge,
}
