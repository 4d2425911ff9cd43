namespace Sld.Estimators;

/// <summary>The mean of independent samples and its error, by Welford's update, which survives a mean far above the spread.</summary>
internal struct RunningMean
{
    /// <summary>The skewness of χ² with one degree of freedom, the most that a Gaussian quadratic form can have.</summary>
    private const double LargestSkewness = 2.8284271247461903;

    private double squares;

    public int Count { get; private set; }

    public double Mean { get; private set; }

    /// <summary>Infinite for a single sample, which says nothing of the spread.</summary>
    public readonly double StandardError => Count < 2 ? double.PositiveInfinity : Math.Sqrt(squares / (Count - 1) / Count);

    public void Add(double sample)
    {
        double change = sample - Mean;
        Mean += change / ++Count;
        squares += change * (sample - Mean);
    }

    /// <summary>
    /// Half of a 95% interval for the mean of samples z'Fz. When a few eigenvalues dominate F the samples are skewed, and
    /// Student's interval is too short just when the sample hides it. Their skewness is at most 4 × range / deviation,
    /// so the first Cornish–Fisher term for that skewness is added.
    /// </summary>
    /// <param name="range">The distance between the extreme eigenvalues of F.</param>
    public readonly double HalfWidth(double range)
    {
        double error = StandardError;
        if (error is 0 or double.PositiveInfinity)
        {
            return error;
        }

        double t = StudentQuantile(Count - 1);
        double root = Math.Sqrt(Count);
        double skewness = Math.Min(LargestSkewness, 4 * range / (error * root));
        return error * (t + (skewness * ((2 * t * t) + 1) / (6 * root)));
    }

    /// <summary>The 97.5% point of Student's distribution: tabulated, then by its expansion about the normal, good to 1e-3.</summary>
    internal static double StudentQuantile(int degrees)
    {
        ReadOnlySpan<double> few = [12.7062, 4.3027, 3.1824, 2.7764];
        double x = 1.0 / degrees;
        return degrees <= few.Length ? few[degrees - 1] : 1.959964 + (x * (2.372272 + (x * (2.822499 + (x * (2.555850 + (x * 1.589534)))))));
    }
}
