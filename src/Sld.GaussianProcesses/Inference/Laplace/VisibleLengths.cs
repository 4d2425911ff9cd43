using Sld.Kernels;

namespace Sld.GaussianProcesses;

/// <summary>
/// The length scales by which a preconditioner should choose neighbours under heavy noise. The kernel's shortest one may belong to
/// a term too weak for the data to show, so each is stretched to the lag at which the function has visibly changed.
/// </summary>
internal sealed class VisibleLengths(PointSet points)
{
    /// <summary>The share of its variance that an RBF kernel loses over one length scale, 1 − exp(−½).</summary>
    private const double VisibleShare = 0.39;

    /// <summary>An input along which nothing visibly changes has a length of this many ranges.</summary>
    private const double Unbounded = 4;

    /// <summary>For each input, its least value and then those 1, 2, 4 and so on places above it. The kernel is sure to accept these.</summary>
    private readonly double[][] ladders = [.. Enumerable.Range(0, points.Dimensions).Select(input => Ladder(points.Column(input)))];

    public PointSet Scale(KernelOperator signal, double noiseVariance)
    {
        Kernel kernel = signal.Kernel;
        double[] lengths = new double[points.Dimensions];
        kernel.GetLengthScales(signal.Parameters, lengths);
        return new([.. lengths.Select((shortest, input) =>
        {
            double length = Math.Max(shortest, UnchangedLag(kernel, input, noiseVariance));
            return Array.ConvertAll(points.Column(input).ToArray(), coordinate => coordinate / length);
        })]);
    }

    private static double[] Ladder(ReadOnlySpan<double> column) => [.. column.ToArray().Distinct().Order().Where(static (_, place) => place == 0 || int.IsPow2(place))];

    private double UnchangedLag(Kernel kernel, int input, double noiseVariance)
    {
        double[] ladder = ladders[input], first = Array.ConvertAll(ladders, static values => values[0]), other = [.. first];
        for (int rung = 1; rung < ladder.Length; rung++)
        {
            other[input] = ladder[rung];
            double variance = (kernel.Evaluate(first, first) + kernel.Evaluate(other, other)) / 2;
            if (variance - kernel.Evaluate(first, other) > Math.Min(VisibleShare * variance, noiseVariance))
            {
                return ladder[rung - 1] - ladder[0];
            }
        }

        return Unbounded * (ladder[^1] - ladder[0]);
    }
}
