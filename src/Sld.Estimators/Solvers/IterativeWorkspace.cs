using Sld.Kernels;

namespace Sld.Estimators;

/// <summary>A workspace that solves by preconditioned conjugate gradients.</summary>
internal abstract class IterativeWorkspace : LogDetWorkspace
{
    private readonly CgSolver solver;
    private bool isFactored;

    protected IterativeWorkspace(VectorSpace space, Preconditioner preconditioner)
    {
        Space = space;
        Factor = preconditioner.CreateFactor(space);
        solver = new(space, Scratch);
    }

    public VectorSpace Space { get; }

    /// <summary>The preconditioner, or null for none.</summary>
    protected InverseFactor? Factor { get; }

    protected KrylovScratch Scratch { get; } = new();

    public sealed override SolveResult Solve(ReadOnlySpan<double> b, Span<double> x, SolveOptions? options = null, CancellationToken cancellationToken = default) =>
        Solve(b, x, 1, options, cancellationToken);

    internal sealed override SolveResult SolveBlock(ReadOnlySpan<double> b, Span<double> x, SolveOptions? options = null, CancellationToken cancellationToken = default) =>
        Solve(b, x, Block.Width, options, cancellationToken);

    internal sealed override void Prepare(CancellationToken cancellationToken = default)
    {
        // An update that throws leaves half a factor.
        isFactored = false;
        var shards = Space.Matrix as ISharedFailure;
        NumericalException? failure = null;
        try
        {
            Factor?.Update(cancellationToken);
        }
        catch (NumericalException error) when (shards is not null)
        {
            failure = error;
        }

        shards?.ThrowIfAnyFailed(failure);
        isFactored = true;
    }

    private SolveResult Solve(ReadOnlySpan<double> b, Span<double> x, int width, SolveOptions? options, CancellationToken cancellationToken)
    {
        if (!isFactored)
        {
            Prepare(cancellationToken);
        }

        return solver.Solve(b, x, width, Factor, options, cancellationToken);
    }
}
