using System.Numerics.Tensors;
using Sld.Kernels;

namespace Sld.GaussianProcesses;

/// <summary>
/// The targets on which a fit tries out designs. Half are training rows, which are held out. The rest lie a part of a length scale
/// away from rows, since between the days or stations of the data a variance can depend on far more rows than it does on them.
/// </summary>
internal sealed class CheckPoints
{
    /// <summary>The points come in clumps that tend to share a tile, since a trial costs one factorization per tile.</summary>
    public const int ClumpSize = 8;

    private const int Clumps = 16;

    /// <summary>A clump takes every fifth row, so that holding it out leaves no hole.</summary>
    private const int Stride = 5;

    /// <param name="signal">The kernel matrix.</param>
    /// <param name="order">Its rows, with near ones together.</param>
    public CheckPoints(KernelOperator signal, int[] order)
    {
        Sources = [.. Enumerable.Range(0, Clumps * ClumpSize).Select(point => order[Position(order.Length, point / ClumpSize, point % ClumpSize)])];
        HeldOut = [.. Sources.Where(static (_, point) => !IsShifted(point)).Order()];
        double[] lengthScales = new double[signal.Points.Dimensions];
        signal.InitialKernel.GetLengthScales(signal.Parameters, lengthScales);
        Points = new([.. lengthScales.Select((lengthScale, input) => Coordinates(signal, input, lengthScale))]);
        Cross = signal.CrossCovarianceWith(Points);
        Priors = new double[Points.Count];
        Cross.GetVariances(Priors);
    }

    public PointSet Points { get; }

    /// <summary>The training row that each point comes from.</summary>
    public int[] Sources { get; }

    /// <summary>The sorted rows that designs must leave out.</summary>
    public int[] HeldOut { get; }

    public CrossCovariance Cross { get; }

    /// <summary>Each point's prior variance.</summary>
    public double[] Priors { get; }

    public static bool IsShifted(int point) => point / ClumpSize % 2 == 1;

    /// <summary>A clump starts at a random place in its own part of the order.</summary>
    private static int Position(int rows, int clump, int member)
    {
        (int start, int end) = ParallelLoops.Range(rows, clump, Clumps);
        return start + (int)(SplitMix.Uniform(0, (ulong)clump) * (end - start - (Stride * ClumpSize))) + (Stride * member);
    }

    /// <summary>A shifted clump moves as one towards the middle of the data, by up to a length scale or a quarter of their range.</summary>
    private double[] Coordinates(KernelOperator signal, int input, double lengthScale)
    {
        ReadOnlySpan<double> column = signal.Points.Column(input);
        double low = TensorPrimitives.Min(column), high = TensorPrimitives.Max(column);
        double longest = signal.InitialKernel.IsLabel(input) ? 0 : Math.Min(lengthScale, (high / 4) - (low / 4));
        double[] coordinates = new double[Sources.Length];
        for (int point = 0; point < coordinates.Length; point++)
        {
            int clump = point / ClumpSize;
            double shift = IsShifted(point) ? longest * SplitMix.Uniform((ulong)input + 1, (ulong)clump) : 0;
            bool isLow = column[Sources[clump * ClumpSize]] < (low / 2) + (high / 2);
            coordinates[point] = Math.Clamp(column[Sources[point]] + (isLow ? shift : -shift), low, high);
        }

        return coordinates;
    }
}
