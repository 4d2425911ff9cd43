using Sld.Kernels;

namespace Sld.Estimators;

/// <summary>Solves one system in one line. For many, keep a <see cref="LogDetWorkspace"/>, which reuses its preconditioner and memory.</summary>
public static class ConjugateGradients
{
    /// <summary>Solves A x = b.</summary>
    /// <param name="matrix">A symmetric positive definite operator.</param>
    /// <param name="b">The right-hand side.</param>
    /// <param name="x">A first guess, such as zeros, which the solution replaces.</param>
    /// <param name="options">The tolerance and the step limit; null for the defaults.</param>
    /// <param name="preconditioner">Null for <see cref="Preconditioner.Automatic"/>.</param>
    /// <param name="cancellationToken">Checked before every product.</param>
    /// <exception cref="NumericalException">The operator is not finite and positive definite.</exception>
    public static SolveResult Solve(
        ILinearOperator matrix,
        ReadOnlySpan<double> b,
        Span<double> x,
        SolveOptions? options = null,
        Preconditioner? preconditioner = null,
        CancellationToken cancellationToken = default) =>
        new LanczosMethod { Preconditioner = (preconditioner ?? Preconditioner.Automatic) with { AddsDeflation = false } }
            .CreateWorkspace(matrix)
            .Solve(b, x, options, cancellationToken);
}
