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

    /// <summary>Student's two-sided interval needs about this much more width per unit of squared skewness over the count (Hall's Edgeworth term).</summary>
    private const double WidthPerSkewness = 1.2;

    /// <summary>A margin for the kurtosis, which that term leaves out.</summary>
    private const double Margin = 1.02;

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

    /// <summary>The most skewness that the samples can have. A few dominant eigenvalues of F make it large, and a small sample hides it.</summary>
    /// <param name="range">The distance between the extreme eigenvalues of F.</param>
    public readonly double Skewness(double range) => Math.Min(LargestSkewness, 4 * range / (StandardError * Math.Sqrt(Count)));

    /// <summary>Half of a 95% interval: Student's, widened for skewness and for the rule that stops the sampling.</summary>
    /// <param name="range">The distance between the extreme eigenvalues of F.</param>
    /// <param name="goal">The half-width at which sampling stops, or infinity if the count is fixed.</param>
    public readonly double HalfWidth(double range, double goal = double.PositiveInfinity)
    {
        double error = StandardError;
        if (error is 0 or double.PositiveInfinity)
        {
            return error;
        }

        double squaredSkewness = Math.Pow(Skewness(range), 2);
        double student = StudentQuantile(Count - (IsControlled ? 2 : 1));
        double width = Margin * student * error * (1 + (WidthPerSkewness * squaredSkewness / Count));

        // Stopping at the first narrow interval favours samples whose spread is low by chance, and skewness ties a low spread to
        // a low mean. That matters only near the goal. The constants come from simulated normal and χ² samples at every goal.
        double nearness = Math.Pow(Math.Min(1, width / goal), 2);
        double selection = (0.02 + (1.0 / Count)) * (1 + (squaredSkewness / 2));
        return width * (1 + (selection * nearness));
    }
}
