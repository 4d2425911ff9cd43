namespace Sld.GaussianProcesses;

/// <summary>
/// A Poisson or negative binomial count whose log mean η is Gaussian. It is at most k just when event k + 1 of a unit Poisson
/// process comes after the rate: when S = log G(k + 1) − log(G(r) / r) − η is positive, for gamma variables G and the shape r.
/// The cumulants of S are known, so a saddlepoint approximation gives the distribution at one cost for counts of any size.
/// </summary>
/// <param name="mean">The mean of η.</param>
/// <param name="variance">The variance of η.</param>
/// <param name="shape">r; infinite for Poisson.</param>
internal readonly struct CountDistribution(double mean, double variance, double shape)
{
    /// <summary>The saddlepoint formula is 0/0 at the centre of S, so it is evaluated at least this many deviations away.</summary>
    private const double LeastScore = 0.01;

    /// <summary>Quantiles stop here, just short of where doubles no longer hold every whole number.</summary>
    private const double LargestQuantile = 4e15;

    public ObservedMoments Summarize(double coverage)
    {
        double expected = Math.Exp(mean + (variance / 2));
        double excess = Math.Exp(2 * (mean + variance)) * (1 - Math.Exp(-variance) + (1 / shape));
        double score = NormalDistribution.Quantile((1 + coverage) / 2);
        return new(expected, expected + excess, Quantile(-score), Quantile(score));
    }

    /// <summary>Φ⁻¹ of the probability of at most <paramref name="count"/>, by Barndorff-Nielsen's r* formula.</summary>
    public double NormalScore(double count)
    {
        const int MaxSteps = 100;
        double events = count + 1, t = 0, low = -events, high = shape;
        (double slope, double curvature) = Derivatives(events, t);
        for (int step = 0; step < MaxSteps && slope * slope > 1e-8 * curvature; step++)
        {
            (low, high) = slope < 0 ? (t, high) : (low, t);
            double next = t - (slope / curvature);
            t = next > low && next < high ? next : (low + high) / 2;
            (slope, curvature) = Derivatives(events, t);
        }

        if (t * t * curvature < LeastScore * LeastScore)
        {
            t = Math.CopySign(LeastScore / Math.Sqrt(curvature), t);
            (slope, curvature) = Derivatives(events, t);
        }

        // This t is the saddlepoint for S = slope; the last term carries the score from there to S = 0.
        double deviation = Math.Sqrt(curvature), root = Math.CopySign(Math.Sqrt(2 * ((t * slope) - Cumulants(events, t))), t);
        return -root - (Math.Log(t * deviation / root) / root) + (slope / deviation);
    }

    /// <summary>The least count whose score is at least the given one: doubling strides from a log-normal guess, then bisection.</summary>
    private double Quantile(double score)
    {
        double deviation = Math.Sqrt(variance + SpecialFunctions.Log1P((1 / shape) + (1 / (1 + Math.Exp(mean)))));
        double trial = Math.Floor(Math.Min(Math.Exp(mean + (score * deviation)), LargestQuantile - 1)), below = -1, above = LargestQuantile;
        for (double stride = 1; above - below > 1; stride *= 2)
        {
            bool reaches = NormalScore(trial) >= score;
            (below, above) = reaches ? (below, trial) : (trial, above);
            double middle = Math.Floor((below + above) / 2);
            trial = reaches ? Math.Max(trial - stride, middle) : Math.Min(trial + stride, middle);
        }

        return above < LargestQuantile ? above : double.PositiveInfinity;
    }

    /// <summary>log E exp(t S).</summary>
    private double Cumulants(double events, double t) =>
        SpecialFunctions.LogGammaRatio(events, t) + (t * ((variance * t / 2) - mean))
        + (double.IsFinite(shape) ? SpecialFunctions.LogGammaRatio(shape, -t) + (t * Math.Log(shape)) : 0);

    /// <summary>The first two derivatives of <see cref="Cumulants"/> in t.</summary>
    private (double Slope, double Curvature) Derivatives(double events, double t)
    {
        double slope = SpecialFunctions.Digamma(events + t) + (variance * t) - mean, curvature = SpecialFunctions.Trigamma(events + t) + variance;
        return double.IsFinite(shape) ? (slope + Math.Log(shape) - SpecialFunctions.Digamma(shape - t), curvature + SpecialFunctions.Trigamma(shape - t)) : (slope, curvature);
    }
}
