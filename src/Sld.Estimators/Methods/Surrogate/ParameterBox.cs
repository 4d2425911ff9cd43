namespace Sld.Estimators;

/// <summary>An interval for each entry of θ.</summary>
internal sealed class ParameterBox((double Lower, double Upper)[] sides)
{
    /// <summary>An optimizer's own coordinates round a bound by far less than this share of a side and its ends.</summary>
    private const double WidthSlack = 1e-9, EndSlack = 1e-14;

    public IReadOnlyList<(double Lower, double Upper)> Sides { get; } = sides.AsReadOnly();

    public static ParameterBox Around(double[] centre, double[] radii) => new([.. centre.Zip(radii, static (middle, radius) => (middle - radius, middle + radius))]);

    public double Width(int parameter) => sides[parameter].Upper - sides[parameter].Lower;

    public double Centre(int parameter) => sides[parameter].Lower + (Width(parameter) / 2);

    /// <summary>The part that lies within some limits. A side that misses them becomes their nearest end.</summary>
    public ParameterBox Within(ParameterBox limits) =>
        new([.. sides.Zip(limits.Sides, static (side, limit) => (Math.Clamp(side.Lower, limit.Lower, limit.Upper), Math.Clamp(side.Upper, limit.Lower, limit.Upper)))]);

    public bool Contains(ReadOnlySpan<double> theta)
    {
        bool inside = true;
        for (int p = 0; p < sides.Length; p++)
        {
            inside &= theta[p] >= sides[p].Lower - Slack(p) && theta[p] <= sides[p].Upper + Slack(p);
        }

        return inside;
    }

    /// <summary>Whether θ touches or passes a face, of those that lie strictly inside the limits if there are any.</summary>
    public bool Touches(ReadOnlySpan<double> theta, ParameterBox? limits = null)
    {
        bool touches = false;
        for (int p = 0; p < sides.Length; p++)
        {
            (double lower, double upper) = sides[p];
            bool below = theta[p] <= lower + Slack(p) && lower != limits?.Sides[p].Lower, above = theta[p] >= upper - Slack(p) && upper != limits?.Sides[p].Upper;
            touches |= lower < upper && (below || above);
        }

        return touches;
    }

    private double Slack(int parameter) => (WidthSlack * Width(parameter)) + (EndSlack * (1 + Math.Abs(Centre(parameter))));
}
