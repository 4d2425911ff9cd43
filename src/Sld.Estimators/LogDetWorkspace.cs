using Sld.Kernels;

namespace Sld.Estimators;

/// <summary>
/// A <see cref="LogDetMethod"/> bound to one operator. Each call sees the operator as it is now. The iterative methods
/// use the same probes every time, and allocate nothing once warm. One thread uses a workspace at a time.
/// </summary>
public abstract class LogDetWorkspace
{
    private protected LogDetWorkspace()
    {
    }

    /// <summary>How many times its usual number of probes a stochastic method uses. A fit raises it near the optimum.</summary>
    internal int Effort { get; set; } = 1;

    /// <summary>The log likelihood that a fit can afford to lose, for now, to iterations that stop early.</summary>
    internal double Slack { get; set; }

    /// <summary>Estimates log det A and, if asked, its gradient.</summary>
    /// <param name="gradient">Empty, or receives one derivative per parameter of an <see cref="IDifferentiableOperator"/>.</param>
    /// <param name="gradientErrors">Empty, or receives the standard error of each derivative.</param>
    /// <param name="cancellationToken">Checked before every product.</param>
    /// <exception cref="NumericalException">The operator is not finite, symmetric and positive definite.</exception>
    public abstract LogDetResult Estimate(Span<double> gradient = default, Span<double> gradientErrors = default, CancellationToken cancellationToken = default);

    /// <summary>Solves A x = b by conjugate gradients, preconditioned by whatever the last estimate factored.</summary>
    /// <param name="b">The right-hand side.</param>
    /// <param name="x">A first guess, such as zeros or an earlier solution, which the solution replaces.</param>
    /// <param name="options">The tolerance and the step limit; null for the defaults.</param>
    /// <param name="cancellationToken">Checked before every product.</param>
    /// <exception cref="NumericalException">The operator is not finite and positive definite.</exception>
    public abstract SolveResult Solve(ReadOnlySpan<double> b, Span<double> x, SolveOptions? options = null, CancellationToken cancellationToken = default);

    /// <summary>Does <see cref="Solve"/> for each lane of a block, and reports the worst lane.</summary>
    internal abstract SolveResult SolveBlock(ReadOnlySpan<double> b, Span<double> x, SolveOptions? options = null, CancellationToken cancellationToken = default);

    /// <summary>Factors the operator as it is now, so that solves are fast without an estimate before them.</summary>
    internal abstract void Prepare(CancellationToken cancellationToken = default);
}
