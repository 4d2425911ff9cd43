namespace Sld.Reproduce;

/// <summary>How far predictions lie from the truth.</summary>
internal readonly record struct Errors(double MeanAbsolute, double MeanSquare)
{
    public static Errors Of(IEnumerable<double> predicted, IEnumerable<double> truth)
    {
        double[] misses = [.. predicted.Zip(truth, (guess, value) => guess - value)];
        return new(misses.Average(Math.Abs), misses.Average(miss => miss * miss));
    }

    /// <summary>The errors of predicting one value everywhere, by which the standardized errors are divided.</summary>
    public static Errors OfConstant(double value, double[] truth) => Of(Enumerable.Repeat(value, truth.Length), truth);
}
