using Sld.Kernels;

namespace Sld.GaussianProcesses;

/// <summary>The tiling that a fit has chosen. Each call checks some of its own targets against a finer one, and warns if they differ.</summary>
/// <param name="tiling">Gives the answers.</param>
/// <param name="judge">Has larger designs. It never changes an answer, which would then depend on the batch.</param>
/// <param name="atRows">How the two differed at the fit's own check points.</param>
/// <param name="largestShareAtRows">The largest share of its prior variance that a held-out row kept. A target that keeps more lies in a gap.</param>
internal sealed class TiledVariances(Tiling tiling, Tiling judge, Disagreement atRows, double largestShareAtRows) : IVariances
{
    /// <summary>A check costs as much as dozens of ordinary tiles, so a batch gets one for this many targets.</summary>
    private const int TargetsPerCheck = 64;

    private const int MostChecks = 32, MostChecksInGaps = 8;

    /// <summary>The median of fewer checks than this says little.</summary>
    private const int FewestForMedian = 16;

    /// <summary>A target that keeps more of its prior variance than this is out of the data's reach, on any design.</summary>
    private const double UntouchedShare = 0.999;

    public int DesignRows => tiling.Size;

    public void Reduce(PosteriorQuery query, CrossCovariance cross, double[] variances)
    {
        double[] priors = [.. variances];
        tiling.Reduce(query.Anchors, Enumerable.Range(0, variances.Length), cross, variances, query.CancellationToken);

        int[] all = [.. Enumerable.Range(0, variances.Length)];
        int[] spread = EvenlySpaced(all, Math.Min(all.Length / TargetsPerCheck, MostChecks));
        int[] inGaps = [.. all.Where(target => Share(target) > largestShareAtRows && Share(target) < UntouchedShare).OrderBy(Share)];
        int[] checks = [.. spread.Union(EvenlySpaced(inGaps, Math.Min(inGaps.Length, MostChecksInGaps)))];
        double[] finer = [.. priors];
        judge.Reduce(query.Anchors, checks, cross, finer, query.CancellationToken);
        double median = spread.Length < FewestForMedian ? 0 : Disagreement.Between(variances, finer, priors, spread).Median;
        Report(atRows.Max(new(median, Disagreement.Between(variances, finer, priors, checks).Worst)), query);

        double Share(int target) => variances[target] / priors[target];
    }

    public void LeaveOneOut(PosteriorQuery query, double[] variances)
    {
        tiling.LeaveOneOut(variances, query.CancellationToken);
        Report(atRows, query);
    }

    private static int[] EvenlySpaced(int[] items, int count) =>
        [.. Enumerable.Range(0, count).Select(k => items[((2L * k) + 1) * items.Length / (2 * count)])];

    private static void Report(Disagreement disagreement, PosteriorQuery query)
    {
        if (!disagreement.Passes())
        {
            query.Diagnostics.Add(disagreement.ToDiagnostic());
        }
    }
}
