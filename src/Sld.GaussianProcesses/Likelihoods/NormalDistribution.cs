namespace Sld.GaussianProcesses;

/// <summary>The standard normal distribution, to about 1e-15 in probability.</summary>
internal static class NormalDistribution
{
    /// <summary>Beyond this many deviations a tail is below the rounding of 1.</summary>
    private const double Reach = 8.3;

    public static double Density(double x) => Math.Exp(-x * x / 2) / Math.Sqrt(2 * Math.PI);

    /// <summary>Sums Φ(x) = ½ + φ(x) (x + x³/3 + x⁵/15 + …), whose terms share one sign.</summary>
    public static double Cumulative(double x)
    {
        if (Math.Abs(x) > Reach)
        {
            return x < 0 ? 0 : 1;
        }

        double sum = x;
        for (double term = x, odd = 3; Math.Abs(term) > 1e-17 * Math.Abs(sum); odd += 2)
        {
            term *= x * x / odd;
            sum += term;
        }

        return Math.Clamp(0.5 + (Density(x) * sum), 0, 1);
    }

    /// <summary>Newton's method from zero, which cannot overshoot: Φ is concave above zero and convex below.</summary>
    public static double Quantile(double probability)
    {
        const int MaxSteps = 50;
        double x = 0, change = 1;
        for (int step = 0; step < MaxSteps && Math.Abs(change) > 1e-12; step++)
        {
            change = (probability - Cumulative(x)) / Density(x);
            x += change;
        }

        return x;
    }
}
