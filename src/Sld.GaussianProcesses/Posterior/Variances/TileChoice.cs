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

    private const int SmallestDesign = 128, LargeDesign = 1024;

    /// <summary>Predicting in every tile takes about 3 × rows × size² operations. This keeps that to seconds, where the smallest designs allow.</summary>
    private const double MostWork = 5e10;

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
    private readonly PointSet scaledChecks;
    private readonly CrossCovariance cross;
    private readonly double[] priors;

    private TileChoice(NoisyOperator covariance, CancellationToken cancellationToken)
    {
        (this.covariance, this.cancellationToken, clusters) = (covariance, cancellationToken, new(covariance));
        int[] order = clusters.Tree.Rows(1).ToArray();
        checkRows = [.. Enumerable.Range(0, Clumps * ClumpSize).Select(k => order[CheckPosition(k / ClumpSize, k % ClumpSize)]).Order()];
        PointSet checks = covariance.Signal.Points.Subset(checkRows);
        (scaledChecks, cross, priors) = (covariance.Signal.Scale(checks), covariance.Signal.CrossCovarianceWith(checks), new double[checkRows.Length]);
        cross.GetVariances(priors);
    }

    /// <summary>Whether the matrix is small or stored, so that all its rows form one exact design.</summary>
    public static bool IsWhole(NoisyOperator covariance) => covariance.Size <= AlwaysWhole || covariance.Signal.IsStored;

    public static LocalVariances Calibrate(NoisyOperator covariance, CancellationToken cancellationToken) =>
        IsWhole(covariance) ? Whole(covariance, new(covariance)) : new TileChoice(covariance, cancellationToken).Search();

    private LocalVariances Search()
    {
        for (int size = SmallestDesign; 2 * size < covariance.Size; size *= 2)
        {
            // Four times the rows make a fair judge; twice must do where that would take many seconds.
            (int Size, int Depth) candidate = Tiling(size), finer = Tiling(size < LargeDesign ? 4 * size : 2 * size);
            (double Median, double Worst) error = Compare(candidate, finer);
            if (Passes(error))
            {
                // Where the data are dense against the length scale, one design serves a far wider tile.
                int depth = candidate.Depth;
                while (depth > 0 && Passes(Compare((size, depth - 1), finer), slack: 0.5))
                {
                    depth--;
                }

                return new(covariance, clusters, size, depth);
            }

            if (size > SmallestDesign && 4 * size < covariance.Size && 4.0 * size * size * covariance.Size > MostWork)
            {
                return new(covariance, clusters, size, candidate.Depth) { Diagnostic = Passes(error, slack: 2) ? null : Diagnose(error) };
            }
        }

        return Whole(covariance, clusters);
    }

    private static LocalVariances Whole(NoisyOperator covariance, ClusterTree clusters) => new(covariance, clusters, covariance.Size, 0);

    private static bool Passes((double Median, double Worst) error, double slack = 1) => error.Median <= slack * MedianTolerance && error.Worst <= slack * WorstTolerance;

    private static ResultDiagnostic Diagnose((double Median, double Worst) error) => new(
        DiagnosticCodes.RoughVariances,
        FormattableString.Invariant(
            $"Latent standard deviations may be off by {100 * error.Median:F1}%, and by {100 * error.Worst:F0}% or more in places, because very many rows bear on each point."),
        "Exact variances cost a solve per eight points.",
        [("median_error", error.Median), ("worst_error", error.Worst)]);

    /// <summary>A tile's own rows take about an eighth of its design. Designs of half the rows would together cost more than the whole.</summary>
    private (int Size, int Depth) Tiling(int size) => 2 * size >= covariance.Size
        ? (covariance.Size, 0)
        : (size, Math.Min(clusters.Tree.Depth, (int)Math.Round(Math.Log2(8.0 * covariance.Size / size))));

    /// <summary>Every fifth row from a random place in the clump's own part of the tree's order.</summary>
    private int CheckPosition(int clump, int member)
    {
        const int Stride = 5;
        (int start, int end) = ParallelLoops.Range(covariance.Size, clump, Clumps);
        return start + (int)(SplitMix.Uniform(0, (ulong)clump) * (end - start - (Stride * ClumpSize))) + (Stride * member);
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
            double[] variances = [.. priors];
            new LocalVariances(covariance, clusters, tiling.Size, tiling.Depth) { HeldOut = checkRows }
                .Reduce(scaledChecks, cross, variances, cancellationToken);
            trials[tiling] = deviations = [.. variances.Zip(priors, static (variance, prior) => Math.Sqrt(variance + (NegligibleShare * prior)))];
        }

        return deviations;
    }
}
