using Sld.Kernels;

namespace Sld.Estimators;

/// <summary>
/// A matrix L with L A L′ close to the identity. Then L′L preconditions solves, and log det A = −2 log det L + tr log(L A L′),
/// where only the small second term needs probes. On a sharded operator it factors this process's diagonal block.
/// </summary>
internal abstract class InverseFactor : IApproximateInverse
{
    /// <summary>−2 log det L, the factor's own approximation to log det A.</summary>
    public double LogDeterminant { get; protected set; }

    /// <summary>The largest variance that the factor leaves a row, given the rows that it is conditioned on.</summary>
    public double LargestVariance { get; protected set; }

    /// <summary>Whether L A L′ has ones on its diagonal, so that its trace is known.</summary>
    public virtual bool Standardizes => true;

    /// <summary>Factors the operator as it is now.</summary>
    public abstract void Update(CancellationToken cancellationToken);

    /// <summary>Computes y = L x for a vector (width 1) or a block.</summary>
    public abstract void Multiply(ReadOnlySpan<double> x, Span<double> y, int width);

    /// <summary>Computes y = L′ x.</summary>
    public virtual void MultiplyTransposed(ReadOnlySpan<double> x, Span<double> y, int width) => Multiply(x, y, width);

    public void Apply(ReadOnlySpan<double> r, Span<double> z, int width, AlignedBuffer scratch)
    {
        Span<double> half = scratch.Take(r.Length);
        Multiply(r, half, width);
        MultiplyTransposed(half, z, width);
    }

    public static double RequirePositiveDiagonal(double entry, int row) => entry > 0 && double.IsFinite(entry) ? entry : throw new NumericalException(
        double.IsFinite(entry) ? NumericalFailure.NotPositiveDefinite : NumericalFailure.NotFinite,
        FormattableString.Invariant($"The matrix is not {(double.IsFinite(entry) ? "positive definite" : "finite")}: its diagonal entry {row} is {entry:G6}."));
}
