using System.Numerics.Tensors;
using System.Runtime.CompilerServices;

namespace Sld.Kernels;

/// <summary>
/// The Matérn kernel of any smoothness, 2 (z/2)^ν K_ν(z) / Γ(ν) with z = √(2ν) r. The Bessel function comes from its integral,
/// which makes the kernel the mean of exp(−r² / 2s) over a gamma distribution of s with mean 1 and shape ν. In log s the integrand
/// is analytic and falls off at both ends, so the trapezoid rule reaches rounding error; and a sum of RBF kernels stays positive definite.
/// </summary>
internal sealed class MaternProfile : KernelProfile
{
    private const double LeastNu = 0.1;
    private const double GreatestNu = 1000;

    /// <summary>A term below e^−45 is lost in a sum of 1.</summary>
    private const double NegligibleExponent = 45;

    /// <summary>1/2s at each node, ascending.</summary>
    private readonly double[] rates;
    private readonly double[] weights;
    private readonly double[] weightedRates;

    public MaternProfile(double nu)
    {
        Nu = nu is >= LeastNu and <= GreatestNu ? nu : throw new ArgumentOutOfRangeException(nameof(nu), nu, "nu must lie between 0.1 and 1000.");

        // The density of log s has a width near 1/√ν, and the strip in which it is analytic limits the step for small ν.
        double step = 1 / Math.Sqrt(25 + (3 * nu));
        double LogDensity(int node) => nu * ((node * step) + 1 - Math.Exp(node * step));
        int last = 0;
        while (LogDensity(last) > -NegligibleExponent)
        {
            last++;
        }

        int[] nodes = [.. Enumerable.InfiniteSequence(last - 1, -1).TakeWhile(node => LogDensity(node) > -NegligibleExponent)];
        double total = nodes.Sum(node => Math.Exp(LogDensity(node)));
        rates = Array.ConvertAll(nodes, node => Math.Exp(-node * step) / 2);
        weights = Array.ConvertAll(nodes, node => Math.Exp(LogDensity(node)) / total);
        weightedRates = [.. weights.Zip(rates, static (weight, rate) => weight * rate)];
    }

    public double Nu { get; }

    public override string Name => "Matern";

    public override IReadOnlyList<string> ShapeNames => [];

    [SkipLocalsInit]
    protected override void EvaluateCore(ReadOnlySpan<double> distances, ReadOnlySpan<double> shapes, Span<double> rows, int order, VectorWidth width)
    {
        Span<double> scratch = stackalloc double[rates.Length];
        for (int i = 0; i < distances.Length; i++)
        {
            double square = Math.Min(distances[i] * distances[i], double.MaxValue);
            (double value, double slope) = square == 0 ? (1, 0) : Integrate(square, scratch);

            // Bessel's equation gives the second derivative.
            ReadOnlySpan<double> results = [value, slope, 2 * Nu * (slope + (square * value))];
            for (int row = 0; row <= order; row++)
            {
                rows[(row * distances.Length) + i] = results[row];
            }
        }
    }

    /// <summary>The kernel, and its derivative with respect to log r.</summary>
    private (double Value, double Slope) Integrate(double square, Span<double> scratch)
    {
        int found = rates.AsSpan().BinarySearch(NegligibleExponent / square);
        int count = found < 0 ? ~found : found;
        Span<double> terms = scratch[..count];
        TensorPrimitives.Multiply(rates.AsSpan(0, count), -square, terms);
        TensorPrimitives.Exp(terms, terms);
        return (TensorPrimitives.Dot(terms, weights.AsSpan(0, count)), -2 * (square * TensorPrimitives.Dot(terms, weightedRates.AsSpan(0, count))));
    }
}
