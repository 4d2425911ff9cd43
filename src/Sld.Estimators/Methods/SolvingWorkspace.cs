using Sld.Kernels;

namespace Sld.Estimators;

/// <summary>
/// A workspace that solves by conjugate gradients, preconditioned by a factorization if it has one. An exact one takes
/// one step while it is current, and the solve stays right if the operator has changed.
/// </summary>
internal abstract class SolvingWorkspace : LogDetWorkspace
{
    private readonly IFactorization? factorization;
    private readonly CgSolver solver;
    private bool isFactored;

    protected SolvingWorkspace(VectorSpace space, IFactorization? factorization)
    {
        Space = space;
        this.factorization = factorization;
        solver = new(space, Scratch);
    }

    protected VectorSpace Space { get; }

    protected KrylovScratch Scratch { get; } = new();

    /// <summary>The log determinant of this rank's factorization, as of the last <see cref="Prepare"/>.</summary>
    protected double FactoredLogDeterminant { get; private set; }

    public sealed override LogDetResult Estimate(Span<double> gradient = default, Span<double> gradientErrors = default, CancellationToken cancellationToken = default) =>
        Estimate(default(EstimateRequest), gradient, gradientErrors, cancellationToken);

    public sealed override SolveResult Solve(ReadOnlySpan<double> b, Span<double> x, SolveOptions? options = null, CancellationToken cancellationToken = default) =>
        Solve(b, x, 1, options, cancellationToken);

    internal abstract override LogDetResult Estimate(in EstimateRequest request, Span<double> gradient, Span<double> gradientErrors, CancellationToken cancellationToken);

    internal sealed override SolveResult SolveBlock(ReadOnlySpan<double> b, Span<double> x, SolveOptions? options = null, CancellationToken cancellationToken = default) =>
        Solve(b, x, Block.Width, options, cancellationToken);

    internal sealed override void Prepare(CancellationToken cancellationToken = default)
    {
        // An update that throws leaves half a factor.
        isFactored = false;
        NumericalException? failure = null;
        try
        {
            FactoredLogDeterminant = factorization?.Update(cancellationToken) ?? 0;
        }
        catch (NumericalException error) when (Space.Shard is not null)
        {
            failure = error;
        }

        Space.Shard?.Ranks.ThrowIfAnyFailed(failure);
        isFactored = true;
    }

    private SolveResult Solve(ReadOnlySpan<double> b, Span<double> x, int width, SolveOptions? options, CancellationToken cancellationToken)
    {
        Guard.Length(b, (long)Space.Size * width);
        Guard.Product(b, x, Space.Size, width);
        if (!isFactored || factorization is { IsUsable: false })
        {
            Prepare(cancellationToken);
        }

        return solver.Solve(b, x, width, factorization, options, cancellationToken);
    }
}
