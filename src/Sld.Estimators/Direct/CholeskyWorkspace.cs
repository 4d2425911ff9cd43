using Sld.Kernels;

namespace Sld.Estimators;

/// <summary>
/// Keeps one n × n array: the factor, or the inverse once a gradient has needed it. Solves use it as the preconditioner of
/// conjugate gradients. That takes one step while it is current, and stays right if the operator has changed.
/// </summary>
internal sealed class CholeskyWorkspace(ILinearOperator matrix, ComputeOptions compute) : LogDetWorkspace, IApproximateInverse
{
    private readonly int size = matrix.Size;
    private readonly AlignedBuffer storage = new();
    private readonly DenseForm dense = new(matrix, compute);
    private readonly CgSolver solver = new(matrix, compute);
    private Contents contents;

    private enum Contents
    {
        Nothing,
        Factor,
        Inverse,
    }

    private Span<double> Stored => storage.Take((long)size * size);

    public override LogDetResult Estimate(Span<double> gradient = default, Span<double> gradientErrors = default, CancellationToken cancellationToken = default)
    {
        GradientArguments.Check(matrix, gradient, gradientErrors);
        (double value, long products) = Factor(cancellationToken);
        if (!gradient.IsEmpty)
        {
            contents = Contents.Nothing;
            Cholesky.Invert(Stored, size, compute, cancellationToken);
            contents = Contents.Inverse;
            dense.GetDerivativeTraces(Stored, gradient, cancellationToken);
        }

        return ExactResult.Of(value, gradient, gradientErrors, products);
    }

    public override SolveResult Solve(ReadOnlySpan<double> b, Span<double> x, SolveOptions? options = null, CancellationToken cancellationToken = default) =>
        Solve(b, x, 1, options, cancellationToken);

    void IApproximateInverse.Apply(ReadOnlySpan<double> r, Span<double> z, int width, AlignedBuffer scratch)
    {
        if (contents == Contents.Inverse)
        {
            DenseAlgebra.Multiply(size, width, size, Stored, r, z, compute: compute);
            return;
        }

        r.CopyTo(z);
        Cholesky.Solve(Stored, size, z, width, compute);
    }

    internal override SolveResult SolveBlock(ReadOnlySpan<double> b, Span<double> x, SolveOptions? options = null, CancellationToken cancellationToken = default) =>
        Solve(b, x, Block.Width, options, cancellationToken);

    internal override void Prepare(CancellationToken cancellationToken = default) => Factor(cancellationToken);

    private (double LogDeterminant, long Products) Factor(CancellationToken cancellationToken)
    {
        contents = Contents.Nothing;
        long products = dense.GetMatrix(Stored, cancellationToken);
        double logDeterminant = Cholesky.Factor(Stored, size, compute, cancellationToken);
        contents = Contents.Factor;
        return (logDeterminant, products);
    }

    private SolveResult Solve(ReadOnlySpan<double> b, Span<double> x, int width, SolveOptions? options, CancellationToken cancellationToken)
    {
        Guard.Length(b, (long)size * width);
        Guard.Product(b, x, size, width);
        if (contents == Contents.Nothing)
        {
            Prepare(cancellationToken);
        }

        return solver.Solve(b, x, width, this, options, cancellationToken);
    }
}
