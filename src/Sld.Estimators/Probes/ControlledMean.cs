namespace Sld.Estimators;

/// <summary>
/// The mean of samples z'Fz, each of which may come with a control: a number whose true mean is zero. The estimate is then
/// the least-squares line through the pairs, read at zero, and its error is only the scatter about that line.
/// </summary>
internal struct ControlledMean
{
    /// <summary>With fewer samples, the slope's own error costs more than the control can be trusted to save.</summary>
    private const int FewestForSlope = 6;

    /// <summary>Controls this many standard errors from zero do not have that mean: the operator's entries and products disagree.</summary>
    private const double LargestOffset = 6;

    /// <summary>The share of the samples' squares that rounding may leave about a perfect line.</summary>
    private const double LeastScatter = 1e-14;

    /// <summary>The skewness of χ² with one degree of freedom, the most that a Gaussian quadratic form can have.</summary>
    private const double LargestSkewness = 2.8284271247461903;

    private RunningMean samples;
    private RunningMean controls;
    private double products;

    public readonly int Count => samples.Count;

    public readonly double Mean => samples.Mean - (IsControlled ? Slope * controls.Mean : 0);

    public readonly double StandardError => !IsControlled ? samples.StandardError : Math.Sqrt(
        Math.Max(samples.Squares - (Slope * products), LeastScatter * samples.Squares) / (Count - 2) * ((1.0 / Count) + (controls.Mean * controls.Mean / controls.Squares)));

    private readonly bool IsControlled => Count >= FewestForSlope && Math.Abs(controls.Mean) < LargestOffset * controls.StandardError;

    private readonly double Slope => products / controls.Squares;

    /// <summary>The 97.5% point of Student's distribution: tabulated, then by its expansion about the normal, good to 1e-3.</summary>
    public static double StudentQuantile(int degrees)
    {
        ReadOnlySpan<double> few = [12.7062, 4.3027, 3.1824, 2.7764];
        double x = 1.0 / degrees;
        return degrees <= few.Length ? few[degrees - 1] : 1.959964 + (x * (2.372272 + (x * (2.822499 + (x * (2.555850 + (x * 1.589534)))))));
    }

    public void Add(double sample, double control)
    {
        double change = control - controls.Mean;
        controls.Add(control);
        samples.Add(sample);
        products += change * (sample - samples.Mean);
    }

    /// <summary>
    /// Half of a 95% interval. When a few eigenvalues dominate F the samples are skewed, and Student's interval is too
    /// short just when the sample hides it. Their skewness is at most 4 × range / deviation, so the first Cornish–Fisher
    /// term for that skewness is added.
    /// </summary>
    /// <param name="range">The distance between the extreme eigenvalues of F.</param>
    public readonly double HalfWidth(double range)
    {
        double error = StandardError;
        if (error is 0 or double.PositiveInfinity)
        {
            return error;
        }

        double t = StudentQuantile(Count - (IsControlled ? 2 : 1));
        double root = Math.Sqrt(Count);
        double skewness = Math.Min(LargestSkewness, 4 * range / (error * root));
        return error * (t + (skewness * ((2 * t * t) + 1) / (6 * root)));
    }
}
