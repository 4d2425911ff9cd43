using Sld.Kernels;

namespace Sld.Estimators;

/// <summary>When the computation of f(A) v stops.</summary>
public sealed record FunctionOptions
{
    internal static FunctionOptions Default { get; } = new();

    /// <summary>The goal for the error, relative to ‖f(A) v‖.</summary>
    public double Tolerance { get; init => field = Guard.Positive(value, nameof(Tolerance)); } = 1e-6;

    /// <summary>The most Lanczos steps to take. Each costs two products.</summary>
    public int MaxSteps { get; init => field = Guard.AtLeast(value, 1, nameof(MaxSteps)); } = 2000;
}

/// <summary>How the computation of f(A) v ended; of several, the worst.</summary>
public readonly record struct FunctionResult
{
    /// <summary>The relative error, estimated from the last changes of the result. It is zero once the Krylov space is exhausted.</summary>
    public double Error { get; init; }

    /// <summary>The number of Lanczos steps.</summary>
    public int Steps { get; init; }

    /// <summary>Why it stopped.</summary>
    public StopReason StopReason { get; init; }

    /// <summary>Whether the error met the tolerance.</summary>
    public bool Converged => StopReason == StopReason.Converged;
}
