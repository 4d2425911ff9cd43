using Sld.Kernels;

namespace Sld.Estimators;

/// <summary>
/// A Chebyshev expansion of the logarithm over an interval that holds the spectrum, with the gradient from coupled recurrences.
/// <see cref="ProbeMethod.Steps"/> is its degree. Two degrees cost one product, and two more for each derivative.
/// </summary>
public sealed record ChebyshevMethod : ProbeMethod
{
    /// <summary>A number that no eigenvalue lies below. Null takes a kernel matrix's noise variance, or else estimates one.</summary>
    public double? LowerBound { get; init => field = value is double bound ? Guard.Positive(bound, nameof(LowerBound)) : null; }

    /// <summary>A number that no eigenvalue lies above, or null to estimate one.</summary>
    public double? UpperBound { get; init => field = value is double bound ? Guard.Positive(bound, nameof(UpperBound)) : null; }

    /// <summary>The preconditioner of solves. The expansion is always of the matrix itself.</summary>
    public Preconditioner Preconditioner { get; init => field = value ?? throw new ArgumentNullException(nameof(Preconditioner)); } = Preconditioner.Automatic;

    /// <summary>The paper's method: an interpolant of fixed degree, and no preconditioner.</summary>
    /// <param name="probes">The number of probes.</param>
    /// <param name="degree">The degree of the polynomial.</param>
    public static ChebyshevMethod Plain(int probes, int degree) => new() { Probes = probes, Steps = degree, Preconditioner = Preconditioner.None };

    private protected override LogDetWorkspace CreateWorkspaceCore(ILinearOperator matrix, ComputeOptions compute) => new ChebyshevWorkspace(this, new(matrix, compute));
}
