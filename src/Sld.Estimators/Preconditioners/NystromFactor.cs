using Sld.Kernels;

namespace Sld.Estimators;

/// <summary>
/// Deflation from products alone: the randomized Nyström preconditioner (Frangella, Tropp and Udell), with its eigenpairs (θ, u) from a block
/// Krylov space. L = I − Σ (1 − √(s/θ)) u u′ moves each outlier θ to the level s of the other eigenvalues, so det L = Π √(s/θ) for any
/// orthonormal u. The rank grows for as long as that takes a useful share of the probes' variance away.
/// </summary>
/// <param name="space">The operator, in a space of the factor's own.</param>
/// <param name="scaling">Null, or a factor that is applied first.</param>
/// <param name="capacity">The most Krylov vectors, from <see cref="Capacity"/>.</param>
internal sealed class NystromFactor(VectorSpace space, InverseFactor? scaling, int capacity) : InverseFactor
{
    /// <summary>The steps from a random block that bring an outlier into view.</summary>
    public const int LeastSteps = 3;

    /// <summary>A block is useful if it takes away this share of the variance that the bulk leaves, and at least <see cref="LeastGain"/>.</summary>
    private const double UsefulShare = 0.01, LeastGain = 1e-3;

    /// <summary>Below this share of the largest eigenvalue, the level is measured and not read from Ritz values.</summary>
    private const double RoughLevel = 1e-11;

    /// <summary>A singular matrix measures a level near the square of the rounding. No product resolves one below this share.</summary>
    private const double SingularLevel = 1e-20;

    private readonly BlockKrylovBasis basis = new(space, scaling, capacity);
    private readonly AlignedBuffer directions = new(), spare = new();
    private readonly double[] shrinkage = new double[capacity], projection = new double[capacity * Block.Width];
    private int rank;
    private double leastSquaredScale, rounding;

    internal override bool Standardizes => rank == 0 && scaling is { Standardizes: true };

    internal override double LeastSquaredScale => scaling is null ? leastSquaredScale : 0;

    internal override long Products => space.Products;

    internal override double Rounding => rounding;

    /// <summary>The Krylov vectors for a rank: two blocks more, but no more than half the rows, or than one array holds.</summary>
    public static int Capacity(int rank, int size) =>
        Math.Min(rank + (3 * Block.Width) - 1, Math.Min(size / 2, Array.MaxLength / Math.Max(size, 1))) / Block.Width * Block.Width;

    public override double Update(CancellationToken cancellationToken)
    {
        (rank, leastSquaredScale, rounding) = (0, 1, 0);
        double logDeterminant = scaling?.Update(cancellationToken) ?? 0;
        LargestVariance = scaling?.LargestVariance ?? double.PositiveInfinity;
        space.Begin(checkSymmetry: true, cancellationToken);
        if (capacity == 0)
        {
            return logDeterminant;
        }

        RitzOutliers outliers = FindOutliers();
        ReadOnlySpan<double> values = basis.Values;
        double level = outliers.Level > RoughLevel * values[^1] ? outliers.Level : basis.MeasureRest();
        if (level < SingularLevel * values[^1])
        {
            throw new NumericalException(NumericalFailure.NotPositiveDefinite, "The matrix is not positive definite: it has a low rank, and is singular to working precision.");
        }

        rank = outliers.Count;
        Span<double> rows = directions.Take((long)rank * space.Size);
        basis.GetVectors(0, outliers.Below, rows);
        basis.GetVectors(values.Length - outliers.Above, outliers.Above, rows[(outliers.Below * space.Size)..]);
        for (int k = 0; k < rank; k++)
        {
            double ratio = level / values[k < outliers.Below ? k : values.Length - rank + k];
            shrinkage[k] = 1 - Math.Sqrt(ratio);
            logDeterminant -= Math.Log(ratio);
            leastSquaredScale = Math.Min(leastSquaredScale, ratio);

            // The factor √ratio is what is left of a difference from one, and the matrix's own rounding is relative to its largest eigenvalue.
            rounding += 1e-14 * Math.Max(1 / Math.Sqrt(ratio), ratio * values[^1] / level);
        }

        return logDeterminant;
    }

    public override void Multiply(ReadOnlySpan<double> x, Span<double> y, int width)
    {
        if (scaling is null)
        {
            x.CopyTo(y);
        }
        else
        {
            scaling.Multiply(x, y, width);
        }

        Deflate(y, width);
    }

    public override void MultiplyTransposed(ReadOnlySpan<double> x, Span<double> y, int width)
    {
        Span<double> deflated = scaling is null ? y : spare.Take(x.Length);
        x.CopyTo(deflated);
        Deflate(deflated, width);
        scaling?.MultiplyTransposed(deflated, y, width);
    }

    /// <summary>Each round runs from a random block until a step gains nothing. One that finds a whole block of outliers may have missed copies of them.</summary>
    private RitzOutliers FindOutliers()
    {
        basis.Clear();
        RitzOutliers found = default, beforeRound;
        do
        {
            beforeRound = found;
            bool gains = true;
            for (int step = 0; !basis.IsFull && (step == 0 || (!basis.IsExhausted && (step < LeastSteps || gains))); step++)
            {
                RitzOutliers beforeStep = found;
                found = Grow(random: step == 0);
                gains = Gains(beforeStep, found);
            }
        }
        while (!basis.IsFull && found.Count >= beforeRound.Count + Block.Width && Gains(beforeRound, found));
        return found;
    }

    private static bool Gains(RitzOutliers before, RitzOutliers after) => Math.Abs(after.Spread - before.Spread) > LeastGain + (UsefulShare * after.BulkSpread);

    private RitzOutliers Grow(bool random)
    {
        basis.Grow(random);
        VectorSpace.RequirePositive(basis.Values[^1]);
        if (basis.Values[0] < -10 * RitzOutliers.Resolution * basis.Values[^1])
        {
            VectorSpace.RequirePositive(basis.Values[0]);
        }

        return RitzOutliers.Of(basis, space.Size);
    }

    private void Deflate(Span<double> y, int width)
    {
        if (rank == 0)
        {
            return;
        }

        Span<double> u = directions.Take((long)rank * space.Size), parts = projection.AsSpan(0, rank * width);
        DenseAlgebra.Multiply(rank, width, space.Size, u, y, parts, compute: space.Compute);
        for (int k = 0; k < parts.Length; k++)
        {
            parts[k] *= shrinkage[k / width];
        }

        DenseAlgebra.Multiply(space.Size, width, rank, u, parts, y, transposeA: true, alpha: -1, beta: 1, compute: space.Compute);
    }
}
