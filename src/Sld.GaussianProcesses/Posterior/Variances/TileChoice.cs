using Sld.Kernels;

namespace Sld.GaussianProcesses;

/// <summary>
/// Chooses the smallest designs and the widest tiles that are accurate enough, once per fit. Each candidate must agree with
/// larger designs at the <see cref="CheckPoints"/>.
/// </summary>
internal sealed class TileChoice
{
    private const int SmallestDesign = 128;

    /// <summary>Four times the rows make a fair judge. Twice must do where that would pass this size, and take seconds.</summary>
    private const int LargeJudge = 1024;

    /// <summary>The operations to factor every tile. This keeps that to seconds, where the smallest designs allow.</summary>
    private const double MostWork = 2e11;

    private readonly Dictionary<Shape, double[]> trials = [];
    private readonly NoisyOperator covariance;
    private readonly CancellationToken cancellationToken;
    private readonly ClusterTree clusters;
    private readonly CheckPoints checks;
    private readonly TileMap map;

    private TileChoice(NoisyOperator covariance, CancellationToken cancellationToken)
    {
        (this.covariance, this.cancellationToken) = (covariance, cancellationToken);
        clusters = new(covariance, cancellationToken);
        checks = new(covariance.Signal, clusters.Tree.Order);
        map = new(covariance.Signal, new Reaches(covariance, clusters, checks, cancellationToken).Search());
    }

    private IEnumerable<int> AllChecks => Enumerable.Range(0, checks.Points.Count);

    /// <summary>Returns null if only the whole matrix is accurate enough.</summary>
    public static TiledVariances? Calibrate(NoisyOperator covariance, CancellationToken cancellationToken) =>
        new TileChoice(covariance, cancellationToken).Search();

    private TiledVariances? Search()
    {
        for (int size = SmallestDesign; 2 * size < covariance.Size; size *= 2)
        {
            Shape candidate = Affordable(size), judge = Usual(4 * size <= LargeJudge ? 4 * size : 2 * size);
            if (Compare(candidate, judge).Passes())
            {
                // Where the data are dense against the length scale, one design serves a far wider tile.
                while (candidate.Depth > 0 && Compare(candidate.Wider, judge).Passes(slack: 0.5))
                {
                    candidate = candidate.Wider;
                }

                return Choose(candidate, judge);
            }

            // Trials beyond a large judge take tens of seconds, which a few stubborn places do not justify. The result warns of those.
            bool isTypicallyRight = 2 * size >= LargeJudge && (Compare(candidate, judge) with { Worst = 0 }).Passes(slack: 0.5);
            if (size > SmallestDesign && 4 * size < covariance.Size && (isTypicallyRight || Affordable(2 * size).Work > MostWork))
            {
                return Choose(candidate, judge);
            }
        }

        return null;
    }

    private TiledVariances Choose(Shape candidate, Shape judge)
    {
        double[] variances = Trial(candidate);
        double largestShare = AllChecks.Where(point => !CheckPoints.IsShifted(point) && checks.Priors[point] > 0)
            .Select(point => variances[point] / checks.Priors[point])
            .DefaultIfEmpty()
            .Max();
        return new(Tile(candidate, []), Tile(judge, []), Compare(candidate, judge), largestShare);
    }

    private Tiling Tile(Shape shape, int[] heldOut) => new(covariance, clusters, map, shape.Size, shape.Depth) { HeldOut = heldOut };

    /// <summary>A tile's own rows take about an eighth of its design. Designs of half the rows would together cost more than the whole.</summary>
    private Shape Usual(int size) => 2 * size >= covariance.Size
        ? new(covariance.Size, 0)
        : new(size, Math.Min(map.Tree.Depth, (int)Math.Round(Math.Log2(8.0 * covariance.Size / size))));

    /// <summary>Where work is short, tiles of twice the rows lose less than designs of half the rows would.</summary>
    private Shape Affordable(int size) => Usual(size) is { Work: > MostWork, Depth: > 0 } costly ? costly.Wider : Usual(size);

    private Disagreement Compare(Shape candidate, Shape judge) => Disagreement.Between(Trial(candidate), Trial(judge), checks.Priors, AllChecks);

    private double[] Trial(Shape shape)
    {
        if (!trials.TryGetValue(shape, out double[]? variances))
        {
            variances = [.. checks.Priors];
            Tile(shape, checks.HeldOut).Reduce(checks.Points, AllChecks, checks.Cross, variances, cancellationToken);
            trials[shape] = variances;
        }

        return variances;
    }

    /// <summary>The rows in a design, and the depth of the tiles.</summary>
    private readonly record struct Shape(int Size, int Depth)
    {
        public double Work => Math.ScaleB(Math.Pow(Size, 3) / 3, Depth);

        public Shape Wider => new(Size, Depth - 1);
    }
}
