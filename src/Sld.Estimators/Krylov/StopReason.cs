namespace Sld.Estimators;

/// <summary>Why a computation ended.</summary>
public enum StopReason
{
    /// <summary>It met its tolerance, or it is exact.</summary>
    Converged,

    /// <summary>It was given a fixed amount of work and no tolerance, and did that work.</summary>
    FixedBudget,

    /// <summary>It reached its limit on steps before its tolerance.</summary>
    StepLimit,

    /// <summary>It reached its limit on probes before its tolerance.</summary>
    ProbeLimit,

    /// <summary>Rounding errors keep it from its tolerance.</summary>
    Stagnated,
}
