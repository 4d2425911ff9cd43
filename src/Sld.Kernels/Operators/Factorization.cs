namespace Sld.Kernels;

/// <summary>A matrix in a form that is easy to solve with. An inexact one is a preconditioner.</summary>
internal interface IFactorization
{
    /// <summary>False once the operator has changed in a way that the last update cannot survive, even as a preconditioner.</summary>
    bool IsUsable => true;

    /// <summary>Factors the operator as it is now, and returns the log determinant of what the factors stand for.</summary>
    double Update(CancellationToken cancellationToken);

    /// <summary>Computes y = A⁻¹x for a vector (width 1) or a block. The scratch memory is free to use.</summary>
    void Solve(ReadOnlySpan<double> x, Span<double> y, int width, AlignedBuffer scratch);
}

/// <summary>A factorization of the matrix itself, which therefore has exact derivatives.</summary>
internal interface IExactFactorization : IFactorization
{
    /// <summary>The matrix-vector products that the last update took.</summary>
    long Products => 0;

    /// <summary>After an update, writes tr(A⁻¹ ∂A/∂θₚ) for each parameter, and the diagonal of A⁻¹ unless that span is empty.</summary>
    void GetDerivativeTraces(Span<double> traces, Span<double> inverseDiagonal, CancellationToken cancellationToken);
}

/// <summary>
/// An invertible matrix L with L A L′ close to the identity. Then L′L preconditions solves, and log det A = −2 log |det L| + tr log(L A L′),
/// where only the small second term needs probes. A poor L costs time, and never biases a result.
/// </summary>
public abstract class InverseFactor : IFactorization
{
    /// <summary>The largest variance that the factor leaves a row, given the rows that it is conditioned on; infinite if that is not known.</summary>
    internal double LargestVariance { get; private protected set; } = double.PositiveInfinity;

    /// <summary>Whether L A L′ has ones on its diagonal, so that its trace is known.</summary>
    internal virtual bool Standardizes => false;

    /// <summary>Whether it has read the entries, and taken the strongest couplings out of L A L′.</summary>
    internal virtual bool TakesCouplings => false;

    /// <summary>A number that no eigenvalue of L L′ lies below.</summary>
    internal virtual double LeastSquaredScale => 0;

    /// <summary>The matrix-vector products that the last update took.</summary>
    internal virtual long Products => 0;

    /// <summary>How far rounding may have carried the last update's result from −2 log |det L|.</summary>
    internal virtual double Rounding => 0;

    /// <summary>Factors the operator as it is now.</summary>
    /// <param name="cancellationToken">Stops a long factorization.</param>
    /// <returns>−2 log |det L|, which must be exact for this L.</returns>
    public abstract double Update(CancellationToken cancellationToken);

    /// <summary>Computes y = L x, which whitens a vector whose covariance is A.</summary>
    /// <param name="x">The vectors, row by row: entry <c>i</c> of vector <c>k</c> is at <c>i * width + k</c>.</param>
    /// <param name="y">Receives the products. It does not overlap <paramref name="x"/>.</param>
    /// <param name="width">The number of vectors: 1 or <see cref="Block.Width"/>.</param>
    public abstract void Multiply(ReadOnlySpan<double> x, Span<double> y, int width);

    /// <summary>Computes y = L′x.</summary>
    /// <inheritdoc cref="Multiply" path="/param"/>
    public abstract void MultiplyTransposed(ReadOnlySpan<double> x, Span<double> y, int width);

#pragma warning disable CA1033 // A derived class has no use for this.
    void IFactorization.Solve(ReadOnlySpan<double> x, Span<double> y, int width, AlignedBuffer scratch)
#pragma warning restore CA1033
    {
        Span<double> whitened = scratch.Take(x.Length);
        Multiply(x, whitened, width);
        MultiplyTransposed(whitened, y, width);
    }
}
