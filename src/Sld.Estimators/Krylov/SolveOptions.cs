using Sld.Kernels;

namespace Sld.Estimators;

/// <summary>When a linear solve stops.</summary>
public sealed record SolveOptions
{
    internal static SolveOptions Default { get; } = new();

    /// <summary>The goal for ‖b − A x‖ / ‖b‖.</summary>
    public double Tolerance { get; init => field = Guard.Positive(value, nameof(Tolerance)); } = 1e-8;

    /// <summary>The most steps to take.</summary>
    public int MaxSteps { get; init => field = Guard.AtLeast(value, 1, nameof(MaxSteps)); } = 5000;

    /// <summary>If the operator has become about D A D since A was factored, the diagonal of D⁻¹. The factor then still preconditions well.</summary>
    internal double[]? InverseScales { get; init; }
}

/// <summary>How a linear solve ended.</summary>
public readonly record struct SolveResult
{
    /// <summary>‖b − A x‖ / ‖b‖, computed from the solution itself.</summary>
    public double Residual { get; init; }

    /// <summary>The number of steps.</summary>
    public int Steps { get; init; }

    /// <summary>Why it stopped.</summary>
    public StopReason StopReason { get; init; }

    /// <summary>Whether the residual met the tolerance.</summary>
    public bool Converged => StopReason == StopReason.Converged;

    /// <summary>Says so if single precision was asked for and had to be given up.</summary>
    public IReadOnlyList<ResultDiagnostic> Diagnostics => FellBack ? [VectorSpace.FallBackDiagnostic] : [];

    internal bool FellBack { get; init; }
}
