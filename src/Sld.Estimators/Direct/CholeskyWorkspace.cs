using Sld.Kernels;

namespace Sld.Estimators;

/// <summary>Keeps one n × n array: the factor, or the inverse once a gradient has needed it.</summary>
internal sealed class CholeskyWorkspace(ILinearOperator matrix, ComputeOptions compute) : FactoredWorkspace(matrix, compute)
{
    private readonly int size = matrix.Size;
    private readonly AlignedBuffer storage = new();
    private readonly DenseForm dense = new(matrix, compute);
    private Contents contents;

    private enum Contents
    {
        Nothing,
        Factor,
        Inverse,
    }

    protected override bool IsFactored => contents != Contents.Nothing;

    private Span<double> Stored => storage.Take((long)size * size);

    public override LogDetResult Estimate(Span<double> gradient = default, Span<double> gradientErrors = default, CancellationToken cancellationToken = default)
    {
        GradientArguments.Check(Matrix, gradient, gradientErrors);
        (double value, long products) = Factor(cancellationToken);
        if (!gradient.IsEmpty)
        {
            contents = Contents.Nothing;
            Cholesky.Invert(Stored, size, Compute, cancellationToken);
            contents = Contents.Inverse;
            dense.GetDerivativeTraces(Stored, gradient, cancellationToken);
        }

        return ExactResult.Of(value, gradient, gradientErrors, products);
    }

    public override void Apply(ReadOnlySpan<double> r, Span<double> z, int width, AlignedBuffer scratch)
    {
        if (contents == Contents.Inverse)
        {
            DenseAlgebra.Multiply(size, width, size, Stored, r, z, compute: Compute);
            return;
        }

        r.CopyTo(z);
        Cholesky.Solve(Stored, size, z, width, Compute);
    }

    internal override void Prepare(CancellationToken cancellationToken = default) => Factor(cancellationToken);

    private (double LogDeterminant, long Products) Factor(CancellationToken cancellationToken)
    {
        contents = Contents.Nothing;
        long products = dense.GetMatrix(Stored, cancellationToken);
        double logDeterminant = Cholesky.Factor(Stored, size, Compute, cancellationToken);
        contents = Contents.Factor;
        return (logDeterminant, products);
    }
}
