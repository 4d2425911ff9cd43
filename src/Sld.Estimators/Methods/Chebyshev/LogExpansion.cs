namespace Sld.Estimators;

/// <summary>
/// The coefficients of log λ ≈ Σ cⱼ Tⱼ(x) on an interval [a, b]. With ρ = (√b − √a) / (√b + √a), the infinite series has
/// c₀ = 2 log((√a + √b) / 2) and cⱼ = −2 (−ρ)ʲ / j, so it can be cut at any degree with a known error.
/// </summary>
/// <param name="fixedDegree">The degree of the paper's interpolant at Chebyshev nodes, or null for the series.</param>
internal sealed class LogExpansion(int? fixedDegree)
{
    /// <summary>The interpolant is the series with its tail folded back, so it is the series once the tail is this small.</summary>
    private const double NegligibleTail = 1e-16;

    private double[] interpolant = [];
    private SpectralInterval interval;
    private double constant, gap;
    private bool interpolates;

    public double this[int degree] => interpolates ? interpolant[degree] : degree == 0 ? constant : -2 * Math.Pow(gap - 1, degree) / degree;

    public void Cover(SpectralInterval spectrum)
    {
        if (spectrum == interval)
        {
            return;
        }

        interval = spectrum;
        double roots = Math.Sqrt(interval.Lower) + Math.Sqrt(interval.Upper);
        (constant, gap) = (2 * Math.Log(roots / 2), 2 * Math.Sqrt(interval.Lower) / roots);
        interpolates = fixedDegree is int degree && Error(degree) > NegligibleTail;
        if (interpolates)
        {
            Interpolate(fixedDegree.GetValueOrDefault());
        }
    }

    /// <summary>A bound on |p(λ) − log λ| over the interval. It is nearly attained at the lower end.</summary>
    public double Error(int degree) => (fixedDegree is null ? 2 : 4) * Math.Pow(1 - gap, degree + 1.0) / ((degree + 1.0) * gap);

    /// <summary>The relative error of the series' derivative at the lower end, where a kernel matrix has most of its eigenvalues.</summary>
    public double SlopeError(int degree) => Math.Pow(1 - gap, degree) * (1 + (degree * gap));

    private void Interpolate(int degree)
    {
        interpolant = interpolant.Length == 0 ? new double[degree + 1] : interpolant;
        Array.Clear(interpolant);
        for (int node = 0; node <= degree; node++)
        {
            // Without the constant, the rounding of the sums does not grow with the scale of the matrix.
            double angle = SpectralInterval.NodeAngle(node, degree), x = Math.Cos(angle);
            double current = 2 * (Math.Log(interval.At(angle)) - constant) / (degree + 1), previous = x * current;
            foreach (ref double coefficient in interpolant.AsSpan())
            {
                coefficient += current;
                (previous, current) = (current, (2 * x * current) - previous);
            }
        }

        interpolant[0] = constant + (interpolant[0] / 2);
    }
}
