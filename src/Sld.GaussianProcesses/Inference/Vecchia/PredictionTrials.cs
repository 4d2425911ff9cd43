using Sld.Kernels;

namespace Sld.GaussianProcesses;

/// <summary>What trials say of the neighbours of a prediction.</summary>
/// <param name="Neighbors">How many are worth having.</param>
/// <param name="FallsShort">Whether the fewest were not enough, so that the exact mean should gain something too.</param>
/// <param name="Misfit">Null, or how the targets showed that more rows, and so the exact mean, would predict worse.</param>
internal sealed record PredictionChoice(int Neighbors, bool FallsShort, ResultDiagnostic? Misfit = null);

/// <summary>Chooses the neighbours of predictions by leaving training rows out in turn.</summary>
/// <remarks>
/// If the model holds, more neighbours can only help, and their gain follows from the variances alone. But hyperparameters that were
/// learned from small neighbourhoods may suit only those: a kernel far too smooth for the whole table can still fit each part of it.
/// So after learning, the errors of the left-out rows have a veto.
/// </remarks>
internal sealed class PredictionTrials(
    Neighborhoods neighborhoods, NoisyOperator covariance, double[] residuals, VecchiaCosts costs, CancellationToken cancellationToken)
{
    private const int FewestNeighbors = 64, MostNeighbors = 512;

    /// <summary>Variances differ little from row to row, so this many rows show their gain. Errors may take more.</summary>
    private const int FirstRows = 128;

    /// <summary>Twice the neighbours are worth their cost if they shrink the latent standard deviation by this share.</summary>
    private const double WorthSharpening = 0.08;

    /// <summary>The standard errors by which a gain must miss to count. A trial that could still take more rows asks for one more.</summary>
    private const double Significance = 2;

    private readonly VecchiaPosterior posterior = new(neighborhoods, covariance, [], residuals, exact: null);
    private readonly Dictionary<int, List<LeftOut>> known = [];

    /// <summary>Doubles the neighbours while that should sharpen predictions.</summary>
    /// <param name="isLearned">Whether θ came from Vecchia's likelihood. A given θ is a model to be followed, however it fits.</param>
    public PredictionChoice Choose(bool isLearned)
    {
        if (residuals.Length <= 2 * FewestNeighbors)
        {
            return new(2 * FewestNeighbors, FallsShort: false);
        }

        int chosen = FewestNeighbors;
        for (; chosen < Math.Min(MostNeighbors, residuals.Length) && ShouldSharpen(chosen); chosen *= 2)
        {
            if (isLearned && FindMisfit(chosen) is { } misfit)
            {
                return new(chosen, FallsShort: false, misfit);
            }
        }

        return new(chosen, chosen > FewestNeighbors);
    }

    private static ResultDiagnostic Misfit(int neighbors, double gain, double error, double expected) => new(
        DiagnosticCodes.LocalFit,
        $"The kernel fits only locally: left-out rows are predicted no better from {2 * neighbors} neighbours than from {neighbors}, "
            + $"so predictions use {neighbors}.",
        "A rougher kernel, a second term or a linear mean may fit better.",
        [("neighbors", neighbors), ("gain", gain), ("standard_error", error), ("expected_gain", expected)]);

    private bool ShouldSharpen(int neighbors)
    {
        (LeftOut Few, LeftOut Many)[] pairs = Compare(neighbors, FirstRows);
        double Gain(double noiseShare) => pairs.Average(pair =>
        {
            double noise = (noiseShare * pair.Few.Noise) + double.Epsilon;
            return Math.Log((pair.Few.Variance + noise) / (pair.Many.Variance + noise)) / 2;
        });
        return Gain(noiseShare: 1) > VecchiaCosts.WorthDoubling || Gain(noiseShare: 1e-6) > WorthSharpening;
    }

    /// <summary>
    /// Twice the neighbours should take as much from the squared errors as from the variances. A misfit is a gain that is negative, and
    /// significantly below that. The rows are doubled until it is clear either way, or the budget ends.
    /// </summary>
    private ResultDiagnostic? FindMisfit(int neighbors)
    {
        int most = costs.TrialRows(2 * neighbors);
        for (int count = FirstRows; ; count *= 2)
        {
            (LeftOut Few, LeftOut Many)[] pairs = Compare(neighbors, count);
            double[] gains = Array.ConvertAll(pairs, static pair => (pair.Few.SquaredError - pair.Many.SquaredError) / (2 * pair.Few.TotalVariance));
            double expected = pairs.Average(static pair => (pair.Few.Variance - pair.Many.Variance) / (2 * pair.Few.TotalVariance));
            double gain = gains.Average(), error = Math.Sqrt(gains.Average(each => (each - gain) * (each - gain)) / (count - 1));
            bool isLast = 2 * count > most;
            if (gain < 0 && gain < expected - ((isLast ? Significance : Significance + 1) * error))
            {
                return Misfit(neighbors, gain, error, expected);
            }

            if (isLast || gain > Significance * error)
            {
                return null;
            }
        }
    }

    private (LeftOut Few, LeftOut Many)[] Compare(int neighbors, int count) => [.. LeaveOut(neighbors, count).Zip(LeaveOut(2 * neighbors, count))];

    /// <summary>The first rows of one fixed sample, of which none is predicted twice from the same neighbours.</summary>
    private List<LeftOut> LeaveOut(int neighbors, int count)
    {
        List<LeftOut> found = known.TryGetValue(neighbors, out List<LeftOut>? earlier) ? earlier : known[neighbors] = [];
        if (found.Count < count)
        {
            int[] rows = [.. Enumerable.Range(found.Count, count - found.Count).Select(RowAt)];
            posterior.Neighbors = neighbors;
            (double[] means, double[] variances) = posterior.LeaveOut(rows, cancellationToken);
            found.AddRange(rows.Select((row, k) => new LeftOut(Math.Pow(residuals[row] - means[k], 2), variances[k], covariance.VarianceAt(row))));
        }

        return found[..count];
    }

    /// <summary>The order from coarse to fine has no row twice, and spreads its first rows evenly among all.</summary>
    private int RowAt(int place) => neighborhoods.Index.Order.RowOfRank[place];

    private readonly record struct LeftOut(double SquaredError, double Variance, double Noise)
    {
        public double TotalVariance => Variance + Noise + double.Epsilon;
    }
}
