using Sld.Kernels;

namespace Sld.Estimators;

/// <summary>What an estimate takes on trust. As flags they cost an estimate no allocation until someone reads them.</summary>
[Flags]
internal enum Assumptions
{
    None = 0,
    Definiteness = 1,
    SpectralBounds = 2,

    /// <summary>That an approximation whose error cannot be measured is good enough.</summary>
    Approximation = 4,

    /// <summary>Nothing is taken on trust, but floats were asked for and given up.</summary>
    FellBack = 8,
}

internal static class AssumptionDiagnostics
{
    private static readonly (Assumptions Flag, ResultDiagnostic Diagnostic)[] All =
    [
        (Assumptions.Definiteness, new(
            DiagnosticCodes.DefinitenessAssumed,
            "The matrix was assumed to be positive definite. Products alone can miss a few eigenvalues at or below zero.",
            "If you know a positive lower bound of the spectrum, let the operator state it.")),
        (Assumptions.SpectralBounds, new(
            DiagnosticCodes.BoundsAssumed,
            "All eigenvalues were assumed to lie within the bounds of the expansion. A few may lie outside unseen, and the interval does not allow for them.",
            "Lanczos needs no bounds.")),
        (Assumptions.Approximation, new(
            DiagnosticCodes.UnknownError,
            "The log determinant is an approximation of unknown error.",
            "Lanczos gives an estimate with an interval.")),
        (Assumptions.FellBack, VectorSpace.FallBackDiagnostic),
    ];

    public static ResultDiagnostic[] Describe(this Assumptions assumptions) =>
        [.. All.Where(entry => assumptions.HasFlag(entry.Flag)).Select(static entry => entry.Diagnostic)];
}
