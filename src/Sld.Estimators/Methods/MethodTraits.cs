using Sld.Kernels;

namespace Sld.Estimators;

/// <summary>What a fit needs to know of a method. The default, which a user's method has, promises nothing.</summary>
internal readonly record struct MethodTraits
{
    /// <summary>Whether it factors the matrix, so that its results and solves are exact and cannot be hurried.</summary>
    public bool IsExact { get; init; }

    /// <summary>The number of probes, if it is fixed.</summary>
    public int? Probes { get; init; }

    /// <summary>Whether the method has probes, but neither their number nor a tolerance, so that a fit may choose.</summary>
    public bool LeavesProbesOpen { get; init; }

    /// <summary>Whether the number of steps is fixed, which makes the quadrature error a smooth bias.</summary>
    public bool FixesSteps { get; init; }

    public int Seed { get; init; }

    /// <summary>The processes that share the probes, or null.</summary>
    public ICollective? Team { get; init; }

    /// <summary>Whether it tells the <see cref="EstimateRequest.Observer"/> anything.</summary>
    public bool RevealsInverse { get; init; }

    /// <summary>Whether its value is that of a grid, and does not move with the points.</summary>
    public bool IgnoresPoints { get; init; }

    /// <summary>Whether it suits only a matrix that θ alone determines, and not one that moves with a posterior mode.</summary>
    public bool NeedsFixedNoise { get; init; }
}
