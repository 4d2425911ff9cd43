using Sld.Kernels;

namespace Sld.Estimators;

/// <summary>Log determinants in one line. For many on one operator, keep a <see cref="LogDetWorkspace"/>.</summary>
public static class LogDeterminant
{
    /// <summary>Estimates log det A and, if asked, its gradient.</summary>
    /// <param name="matrix">A symmetric positive definite operator.</param>
    /// <param name="method">Null for an <see cref="AutomaticMethod"/>: Lanczos, or a sparse factorization where that is cheaper.</param>
    /// <param name="gradient">Empty, or receives one derivative per parameter of an <see cref="IDifferentiableOperator"/>.</param>
    /// <param name="gradientErrors">Empty, or receives the standard error of each derivative.</param>
    /// <param name="cancellationToken">Checked before every product.</param>
    /// <exception cref="NumericalException">The operator is not finite, symmetric and positive definite.</exception>
    public static LogDetResult Estimate(
        ILinearOperator matrix,
        LogDetMethod? method = null,
        Span<double> gradient = default,
        Span<double> gradientErrors = default,
        CancellationToken cancellationToken = default) =>
        (method ?? new AutomaticMethod()).CreateWorkspace(matrix).Estimate(gradient, gradientErrors, cancellationToken);
}
