using Sld.Kernels;

namespace Sld.GaussianProcesses;

/// <summary>
/// Finds how far the data bear on a variance along each input. The length scale alone can mislead: between daily rows, under
/// a length scale of half a day, rows four days away may matter more than those two length scales away on the map.
/// </summary>
/// <remarks>
/// A design that misses what matters leaves the variance too large. So each input's reach grows for as long as designs of a
/// fixed size then give clearly smaller variances at the check points.
/// </remarks>
internal sealed class Reaches(NoisyOperator covariance, ClusterTree clusters, CheckPoints checks, CancellationToken cancellationToken)
{
    private const int DesignRows = 256;

    private const double Growth = 2, Longest = 16;

    /// <summary>The fall in the mean log variance that is taken for real, and not for the luck of a design.</summary>
    private const double LeastGain = 0.01;

    /// <summary>With more inputs than this, no one of them holds a design back.</summary>
    private const int MostInputs = 6;

    public double[] Search()
    {
        double[] reaches = [.. Enumerable.Repeat(1.0, checks.Points.Dimensions)];
        int[] inputs = covariance.Signal.InitialKernel.Inputs;
        if (inputs.Length is < 2 or > MostInputs)
        {
            return reaches;
        }

        foreach (int input in inputs)
        {
            Lengthen(reaches, input);
        }

        return reaches;
    }

    private void Lengthen(double[] reaches, int input)
    {
        double ScoreAt(double reach) => MeanLogVariance([.. reaches[..input], reach, .. reaches[(input + 1)..]]);

        (double shorter, double here, double longer) = (double.NaN, ScoreAt(1), ScoreAt(Growth));
        while (longer < here - LeastGain && reaches[input] < Longest)
        {
            reaches[input] *= Growth;
            (shorter, here, longer) = (here, longer, ScoreAt(Growth * reaches[input]));
        }

        // The steps are coarse, so up to half a step more goes towards the lowest point of the parabola through three scores.
        double curvature = shorter - (2 * here) + longer;
        if (curvature > 0)
        {
            reaches[input] *= Math.Pow(Growth, Math.Min((shorter - longer) / (2 * curvature), 0.5));
        }
    }

    private double MeanLogVariance(double[] reaches)
    {
        PointSet scaled = TileMap.Scale(covariance.Signal, checks.Points, reaches);
        var design = new TileDesign(covariance, clusters, reaches, DesignBudget.Fixed(DesignRows));
        var posterior = new DensePosterior(covariance.Signal);
        var scratch = new AlignedBuffer();
        double[] variances = [.. checks.Priors];
        foreach (int[] clump in Enumerable.Range(0, variances.Length).Chunk(CheckPoints.ClumpSize))
        {
            var bounds = new PointTree(scaled.Subset(clump), covariance.Compute, clump.Length);
            design.Choose(bounds.Box(1), Math.Max(bounds.Diameter(1) / 2, double.Epsilon), checks.Sources.AsSpan(clump[0], clump.Length), checks.HeldOut);
            posterior.Condition(design.Rows, design.Noises, leading: null, cancellationToken);
            posterior.Reduce(clump, checks.Cross, variances, scratch, cancellationToken);
        }

        return variances.Zip(checks.Priors, static (variance, prior) => prior > 0 ? Math.Log(Disagreement.NegligibleShare + (variance / prior)) : 0).Average();
    }
}
