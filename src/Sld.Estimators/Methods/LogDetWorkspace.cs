using Sld.Kernels;

namespace Sld.Estimators;

/// <summary>
/// A <see cref="LogDetMethod"/> bound to one operator. Each call sees the operator as it is now. The iterative methods
/// use the same probes every time, and allocate nothing once warm. One thread uses a workspace at a time.
/// </summary>
public abstract class LogDetWorkspace
{
    /// <summary>Whether estimates come from probes, so that second derivatives must be sampled and not differenced.</summary>
    internal virtual bool UsesProbes => false;

    /// <summary>The workspace that really estimates. A surrogate's own second derivatives are poor, so the method behind it supplies them.</summary>
    internal virtual LogDetWorkspace Underlying => this;

    /// <summary>Null, unless estimates hold only within a box of θ.</summary>
    internal virtual ITrustRegion? TrustRegion => null;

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

    /// <summary>Estimates with as much of a request as the method can honour.</summary>
    internal virtual LogDetResult Estimate(in EstimateRequest request, Span<double> gradient, Span<double> gradientErrors, CancellationToken cancellationToken) =>
        Estimate(gradient, gradientErrors, cancellationToken);

    /// <summary>Does <see cref="Solve"/> for each lane of a block, and reports the worst lane.</summary>
    internal virtual SolveResult SolveBlock(ReadOnlySpan<double> b, Span<double> x, SolveOptions? options = null, CancellationToken cancellationToken = default)
    {
        double[] rightSide = new double[b.Length / Block.Width], solution = new double[rightSide.Length];
        SolveResult worst = default;
        for (int lane = 0; lane < Block.Width; lane++)
        {
            Block.GetLane(b, lane, rightSide);
            Block.GetLane(x, lane, solution);
            SolveResult result = Solve(rightSide, solution, options, cancellationToken);
            Block.SetLane(x, lane, solution);
            worst = worst.Converged && (!result.Converged || result.Residual > worst.Residual) ? result : worst;
        }

        return worst;
    }

    /// <summary>Factors the operator as it is now, so that solves are fast without an estimate before them.</summary>
    internal virtual void Prepare(CancellationToken cancellationToken = default) => Estimate(cancellationToken: cancellationToken);

    /// <summary>Writes blocks with E g w' = A⁻¹, if the method has a better way than solving for plain probes.</summary>
    /// <returns>Null if it has none; else whether every lane reached its goal.</returns>
    internal virtual bool? TrySampleInverse(ProbeBatch batch, Span<double> w, Span<double> g, CancellationToken cancellationToken) => null;
}

/// <summary>A model of the log determinant that holds within a box of θ, which an optimizer must respect and can move.</summary>
internal interface ITrustRegion
{
    IReadOnlyList<(double Lower, double Upper)> Box { get; }

    /// <summary>How many times a fit should refine the model at its optimum.</summary>
    int Refinements { get; }

    /// <summary>Builds the model about the operator's θ.</summary>
    /// <param name="limits">The values that each parameter may take.</param>
    /// <param name="scales">The size of a natural step along each parameter.</param>
    /// <param name="cancellationToken">Checked before every product.</param>
    void Enter((double Lower, double Upper)[] limits, double[] scales, CancellationToken cancellationToken);

    void Refine(ReadOnlySpan<double> parameters, CancellationToken cancellationToken);
}
