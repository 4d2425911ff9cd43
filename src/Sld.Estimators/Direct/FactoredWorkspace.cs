using Sld.Kernels;

namespace Sld.Estimators;

/// <summary>
/// A workspace with an exact factorization, which solves use as the preconditioner of conjugate gradients.
/// That takes one step while it is current, and stays right if the operator has changed.
/// </summary>
internal abstract class FactoredWorkspace(ILinearOperator matrix, ComputeOptions compute) : LogDetWorkspace, IApproximateInverse
{
    private readonly CgSolver solver = new(matrix, compute);

    protected ILinearOperator Matrix => matrix;

    protected ComputeOptions Compute => compute;

    /// <summary>Whether <see cref="Apply"/> can be used.</summary>
    protected abstract bool IsFactored { get; }

    public abstract void Apply(ReadOnlySpan<double> r, Span<double> z, int width, AlignedBuffer scratch);

    public sealed override SolveResult Solve(ReadOnlySpan<double> b, Span<double> x, SolveOptions? options = null, CancellationToken cancellationToken = default) =>
        Solve(b, x, 1, options, cancellationToken);

    internal sealed override SolveResult SolveBlock(ReadOnlySpan<double> b, Span<double> x, SolveOptions? options = null, CancellationToken cancellationToken = default) =>
        Solve(b, x, Block.Width, options, cancellationToken);

    private SolveResult Solve(ReadOnlySpan<double> b, Span<double> x, int width, SolveOptions? options, CancellationToken cancellationToken)
    {
        Guard.Length(b, (long)matrix.Size * width);
        Guard.Product(b, x, matrix.Size, width);
        if (!IsFactored)
        {
            Prepare(cancellationToken);
        }

        return solver.Solve(b, x, width, this, options, cancellationToken);
    }
}
