using Sld.Estimators;
using Sld.Kernels;

namespace Sld.GaussianProcesses;

/// <summary>
/// Chooses the smallest designs and the widest tiles that are accurate enough, once per fit. Some training rows are held
/// out as targets, and each candidate must agree on them with larger designs.
/// </summary>
internal sealed class TileChoice
{
    /// <summary>Up to here one dense factorization takes about a tenth of a second.</summary>
    private const int AlwaysWhole = 2048;

    private const int SmallestDesign = 128;
    private const int LargestDesign = 4096;

    /// <summary>The targets come in clumps that share a tile, since a trial costs one factorization per tile.</summary>
    private const int Clumps = 8, ClumpSize = 8;

    /// <summary>The relative differences in standard deviation that pass.</summary>
    private const double MedianTolerance = 0.012, WorstTolerance = 0.06;

    /// <summary>Variances below this share of the prior's are mostly rounding error, and count as equal.</summary>
    private const double NegligibleShare = 1e-9;

    private readonly Dictionary<(int Size, int Depth), double[]> trials = [];
    private readonly NoisyOperator covariance;
    private readonly ClusterTree clusters;
    private readonly CancellationToken cancellationToken;
    private readonly int[] checkRows;
    private readonly double[] priors;

    private TileChoice(NoisyOperator covariance, CancellationToken cancellationToken)
    {
        (this.covariance, this.cancellationToken, clusters) = (covariance, cancellationToken, new(covariance));
        int[] order = clusters.Rows(1).ToArray();
        checkRows = [.. Enumerable.Range(0, Clumps * ClumpSize).Select(k => order[CheckPosition(k / ClumpSize, k % ClumpSize)]).Order()];
        priors = new double[checkRows.Length];
        covariance.Signal.GetEntries(checkRows, checkRows, priors);
    }

    /// <summary>Whether the matrix is small or stored, so that all its rows form one exact design.</summary>
    public static bool IsWhole(NoisyOperator covariance) => covariance.Size <= AlwaysWhole || covariance is IDenseOperator;

    public static LocalVariances Calibrate(NoisyOperator covariance, CancellationToken cancellationToken) =>
        IsWhole(covariance) ? new(covariance, new(covariance), covariance.Size, 0) : new TileChoice(covariance, cancellationToken).Search();

    private LocalVariances Search()
    {
        (double Median, double Worst) error = default;
        for (int size = SmallestDesign; size < LargestDesign && 2 * size < covariance.Size; size *= 2)
        {
            // Four times the rows make a fair judge; twice must do where that would take many seconds.
            (int Size, int Depth) candidate = Tiling(size), finer = Tiling(size < LargestDesign / 4 ? 4 * size : 2 * size);
            error = Compare(candidate, finer);
            if (Passes(error))
            {
                // Where the data are dense against the length scale, one design serves a far wider tile.
                int depth = candidate.Depth;
                while (depth > 0 && Passes(Compare((size, depth - 1), finer), margin: 2))
                {
                    depth--;
                }

                return new(covariance, clusters, size, depth);
            }
        }

        (int largest, int largestDepth) = Tiling(LargestDesign);
        return new(covariance, clusters, largest, largestDepth)
        {
            Warning = largest == covariance.Size ? null : FormattableString.Invariant(
                $"Latent standard deviations may be off by about {error.Median:P0}, and by {error.Worst:P0} in places: too many rows bear on each point. Ask for exact variances where that matters."),
        };
    }

    private static bool Passes((double Median, double Worst) error, int margin = 1) => margin * error.Median <= MedianTolerance && margin * error.Worst <= WorstTolerance;

    /// <summary>A tile's own rows take about an eighth of its design. Designs of half the rows would together cost more than the whole.</summary>
    private (int Size, int Depth) Tiling(int size) => 2 * size >= covariance.Size
        ? (covariance.Size, 0)
        : (size, Math.Min(clusters.Depth, (int)Math.Round(Math.Log2(8.0 * covariance.Size / size))));

    /// <summary>Every fifth row from a random place in the clump's own part of the tree's order.</summary>
    private int CheckPosition(int clump, int member)
    {
        const int Stride = 5;
        (int start, int end) = ParallelLoops.Range(covariance.Size, clump, Clumps);
        return start + (int)(ProbeVectors.Uniform(0, (ulong)clump) * (end - start - (Stride * ClumpSize))) + (Stride * member);
    }

    private (double Median, double Worst) Compare((int Size, int Depth) candidate, (int Size, int Depth) reference)
    {
        double[] errors = [.. Trial(candidate).Zip(Trial(reference), static (deviation, finer) => deviation == finer ? 0 : Math.Abs((deviation / finer) - 1)).Order()];
        return (errors[errors.Length / 2], errors[^1]);
    }

    /// <summary>The standard deviations at the held-out rows.</summary>
    private double[] Trial((int Size, int Depth) tiling)
    {
        if (!trials.TryGetValue(tiling, out double[]? deviations))
        {
            KernelOperator signal = covariance.Signal;
            double[] variances = [.. priors];
            new LocalVariances(covariance, clusters, tiling.Size, tiling.Depth) { HeldOut = checkRows }
                .Reduce(signal.Scale(signal.Points.Subset(checkRows)), CheckEntries, variances, cancellationToken);
            trials[tiling] = deviations = [.. variances.Zip(priors, static (variance, prior) => Math.Sqrt(variance + (NegligibleShare * prior)))];
        }

        return deviations;
    }

    private void CheckEntries(ReadOnlySpan<int> targets, ReadOnlySpan<int> rows, Span<double> entries)
    {
        Span<int> targetRows = stackalloc int[targets.Length];
        for (int k = 0; k < targets.Length; k++)
        {
            targetRows[k] = checkRows[targets[k]];
        }

        covariance.Signal.GetEntries(targetRows, rows, entries);
    }
}
