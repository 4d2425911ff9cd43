using System.Numerics;

namespace Sld.Reproduce;

/// <summary>Kingma and Ba's optimizer: each parameter steps by its mean gradient over its root mean square gradient.</summary>
internal sealed class Adam(int count)
{
    private const double MeanDecay = 0.9, SquareDecay = 0.99, Epsilon = 1e-8;

    /// <summary>The share of a run over which the rate rises from zero, while the squares are still poor estimates.</summary>
    private const double WarmUp = 0.1;

    private readonly double[] means = new double[count], squares = new double[count];
    private int steps;

    /// <summary>The share of its peak rate that a step takes: a short ramp, and half a cosine down to zero.</summary>
    public static double Schedule(int step, int steps) => Math.Min((step + 1) / (WarmUp * steps), 1) * (1 + Math.Cos(Math.PI * step / steps)) / 2;

    public void Step(Span<double> parameters, ReadOnlySpan<double> gradient, double rate)
    {
        // Both averages start from zero, which leaves them too small by a known factor.
        steps++;
        rate *= Math.Sqrt(1 - Math.Pow(SquareDecay, steps)) / (1 - Math.Pow(MeanDecay, steps));
        int width = Vector<double>.Count, whole = count - (count % width);
        for (int k = 0; k < whole; k += width)
        {
            Vector<double> mean = new(means, k), square = new(squares, k);
            (new Vector<double>(parameters[k..]) - (rate * Direction(new(gradient[k..]), ref mean, ref square))).CopyTo(parameters[k..]);
            mean.CopyTo(means, k);
            square.CopyTo(squares, k);
        }

        for (int k = whole; k < count; k++)
        {
            Vector<double> mean = new(means[k]), square = new(squares[k]);
            parameters[k] -= rate * Direction(new(gradient[k]), ref mean, ref square)[0];
            (means[k], squares[k]) = (mean[0], square[0]);
        }
    }

    private static Vector<double> Direction(Vector<double> gradient, ref Vector<double> mean, ref Vector<double> square)
    {
        mean = (MeanDecay * mean) + ((1 - MeanDecay) * gradient);
        square = (SquareDecay * square) + ((1 - SquareDecay) * gradient * gradient);
        return mean / (Vector.SquareRoot(square) + new Vector<double>(Epsilon));
    }
}
