using Sld.Kernels;

namespace Sld.GaussianProcesses;

/// <summary>
/// Chooses the smallest designs and the widest tiles that are accurate enough, once per fit. Some training rows are held
/// out as targets, and each candidate must agree on them with larger designs.
/// </summary>
internal sealed class TileChoice
{
    private const int SmallestDesign = 128, LargeDesign = 1024;

    /// <summary>Predicting in every tile takes about 3 × rows × size² operations. This keeps that to seconds, where the smallest designs allow.</summary>
    private const double MostWork = 5e10;

    /// <summary>The targets come in clumps that share a tile, since a trial costs one factorization per tile.</summary>
    private const int Clumps = 8, ClumpSize = 8;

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

    /// <summary>Returns null if only the whole matrix is accurate enough.</summary>
    public static TiledVariances? Calibrate(NoisyOperator covariance, CancellationToken cancellationToken) =>
        new TileChoice(covariance, cancellationToken).Search();

    private TiledVariances? Search()
    {
        for (int size = SmallestDesign; 2 * size < covariance.Size; size *= 2)
        {
            // Four times the rows make a fair judge; twice must do where that would take many seconds.
            (int Size, int Depth) candidate = Shape(size), finer = Shape(size < LargeDesign ? 4 * size : 2 * size);
            if (Compare(candidate, finer).Passes())
            {
                // Where the data are dense against the length scale, one design serves a far wider tile.
                while (candidate.Depth > 0 && Compare((size, candidate.Depth - 1), finer).Passes(slack: 0.5))
                {
                    candidate.Depth--;
                }

                return Choose(candidate, finer);
            }

            if (size > SmallestDesign && 4 * size < covariance.Size && 4.0 * size * size * covariance.Size > MostWork)
            {
                return Choose(candidate, finer);
            }
        }

        return null;
    }

    private TiledVariances Choose((int Size, int Depth) candidate, (int Size, int Depth) finer)
    {
        double largestShare = Trial(candidate).Zip(priors, static (variance, prior) => prior > 0 ? variance / prior : 0).Max();
        return new(covariance.Signal, Tile(candidate, []), Tile(finer, []), Compare(candidate, finer), largestShare);
    }

    private Tiling Tile((int Size, int Depth) shape, int[] heldOut) => new(covariance, clusters, shape.Size, shape.Depth) { HeldOut = heldOut };

    /// <summary>A tile's own rows take about an eighth of its design. Designs of half the rows would together cost more than the whole.</summary>
    private (int Size, int Depth) Shape(int size) => 2 * size >= covariance.Size
        ? (covariance.Size, 0)
        : (size, Math.Min(clusters.Tree.Depth, (int)Math.Round(Math.Log2(8.0 * covariance.Size / size))));

    /// <summary>Every fifth row from a random place in the clump's own part of the tree's order.</summary>
    private int CheckPosition(int clump, int member)
    {
        const int Stride = 5;
        (int start, int end) = ParallelLoops.Range(covariance.Size, clump, Clumps);
        return start + (int)(SplitMix.Uniform(0, (ulong)clump) * (end - start - (Stride * ClumpSize))) + (Stride * member);
    }

    private Disagreement Compare((int Size, int Depth) candidate, (int Size, int Depth) reference) =>
        Disagreement.Between(Trial(candidate), Trial(reference), priors, Enumerable.Range(0, priors.Length));

    /// <summary>The variances at the held-out rows.</summary>
    private double[] Trial((int Size, int Depth) shape)
    {
        if (!trials.TryGetValue(shape, out double[]? variances))
        {
            variances = [.. priors];
            Tile(shape, checkRows).Reduce(scaledChecks, Enumerable.Range(0, priors.Length), cross, variances, cancellationToken);
            trials[shape] = variances;
        }

        return variances;
    }
}
