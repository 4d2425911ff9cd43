using System.Numerics.Tensors;

namespace Sld.GaussianProcesses;

/// <summary>Where a column's values lie. Starting values, bounds and step sizes come from this, so that units do not matter.</summary>
/// <param name="Mean">The average.</param>
/// <param name="Scale">The standard deviation or, if all values are equal, their magnitude or else 1.</param>
/// <param name="Min">The least value.</param>
/// <param name="Max">The greatest value.</param>
internal readonly record struct Spread(double Mean, double Scale, double Min, double Max)
{
    public bool IsConstant => Min == Max;

    /// <summary>The median, and the standard deviation that a normal distribution with these quartiles has. Outliers move neither.</summary>
    public static Spread Robust(ReadOnlySpan<double> values)
    {
        const double QuartileDistance = 1.349;
        double[] sorted = values.ToArray();
        Array.Sort(sorted);
        double scale = (sorted[(int)(0.75 * (sorted.Length - 1))] - sorted[(sorted.Length - 1) / 4]) / QuartileDistance;
        return scale > 0 ? new(sorted[sorted.Length / 2], scale, sorted[0], sorted[^1]) : Of(values);
    }

    public static Spread Of(ReadOnlySpan<double> values)
    {
        double min = TensorPrimitives.Min(values), max = TensorPrimitives.Max(values);
        if (min == max)
        {
            return new(min, min == 0 ? 1 : Math.Abs(min), min, max);
        }

        // Summing fractions of the range keeps the digits of a column such as Unix time, and cannot overflow.
        double range = max - min, sum = 0, squares = 0;
        foreach (double value in values)
        {
            double fraction = (value - min) / range;
            sum += fraction;
            squares += fraction * fraction;
        }

        double mean = sum / values.Length;
        return new(min + (range * mean), range * Math.Sqrt((squares / values.Length) - (mean * mean)), min, max);
    }
}

/// <summary>The spread of each input, and of the targets on the scale of the latent function.</summary>
internal sealed record DataSummary(IReadOnlyList<Spread> Inputs, Spread Latent)
{
    public static DataSummary Of(Observations data, Spread latent) =>
        new([.. Enumerable.Range(0, data.Inputs.Dimensions).Select(input => Spread.Of(data.Inputs.Column(input)))], latent);
}
