using Sld.Kernels;

namespace Sld.Estimators;

/// <summary>The Cholesky factorization of any operator. It keeps one n × n array: the factor, or the inverse once a gradient has needed it.</summary>
internal sealed class DenseFactorization(ILinearOperator matrix, ComputeOptions compute) : IExactFactorization
{
    private readonly int size = matrix.Size;
    private readonly AlignedBuffer storage = new();
    private readonly AlignedBuffer checkScratch = new();
    private readonly DenseForm dense = new(matrix, compute);
    private bool holdsInverse;

    public bool IsUsable { get; private set; }

    public long Products { get; private set; }

    private Span<double> Stored => storage.Take((long)size * size);

    public double Update(CancellationToken cancellationToken)
    {
        IsUsable = holdsInverse = false;
        Products = dense.GetMatrix(Stored, cancellationToken);

        // A matrix with noise on its diagonal is not singular, and a fit must be free to try very little noise.
        double logDeterminant = matrix.GetAbility<IShiftedOperator>() is not null
            ? Cholesky.Factor(Stored, size, compute, cancellationToken)
            : Cholesky.FactorChecked(Stored, size, checkScratch.Take((long)size * Block.Width), compute, cancellationToken);
        IsUsable = true;
        return logDeterminant;
    }

    public void Solve(ReadOnlySpan<double> x, Span<double> y, int width, AlignedBuffer scratch)
    {
        if (holdsInverse)
        {
            DenseAlgebra.Multiply(size, width, size, Stored, x, y, compute: compute);
            return;
        }

        x.CopyTo(y);
        Cholesky.Solve(Stored, size, y, width, compute);
    }

    public void GetDerivativeTraces(Span<double> traces, Span<double> inverseDiagonal, CancellationToken cancellationToken)
    {
        IsUsable = false;
        Cholesky.Invert(Stored, size, compute, cancellationToken);
        IsUsable = holdsInverse = true;
        for (int row = 0; row < inverseDiagonal.Length; row++)
        {
            inverseDiagonal[row] = Stored[row * (size + 1)];
        }

        dense.GetDerivativeTraces(Stored, traces, cancellationToken);
    }
}
