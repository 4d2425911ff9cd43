using System.Numerics.Tensors;

namespace Sld.GaussianProcesses;

/// <summary>The successes among a known number of trials, each with log odds f. A row's exposure is its number of trials.</summary>
internal sealed class BinomialLikelihood() : BernoulliLikelihood("binomial")
{
    /// <summary>Up to this many trials a prediction sums the distribution. Beyond, the log odds of the observed share are as good as normal.</summary>
    private const int MostSummedTrials = 500;

    private const double Reach = 7;

    private protected override bool TakesExposures => true;

    public override double Offset(double exposure) => 0;

    public override Expansion Expand(Observations data, int row, double eta) => Expansion.Logistic(data.Targets[row], Trials(data, row) - data.Targets[row], eta);

    public override double Normalizer(Observations data, int row) => LogOrders(data.Targets[row], Trials(data, row));

    public override double Guess(Observations data, int row) => LogOdds(data.Targets[row], Trials(data, row));

    internal override Spread LatentSpread(Observations data) =>
        Around(LogOdds(TensorPrimitives.Sum(data.Targets), data.Exposures.IsEmpty ? data.Count : TensorPrimitives.Sum(data.Exposures)));

    internal override ObservedMoments Observe(double latentMean, double latentVariance, in TargetConditions conditions)
    {
        double trials = conditions.Exposure, deviation = Math.Sqrt(latentVariance);
        if (!double.IsInteger(trials))
        {
            throw new ArgumentException(FormattableString.Invariant($"A number of trials is a whole number, not {trials}."), nameof(conditions));
        }

        // The nodes resolve the binomial's own width, which is at least 2 / √trials in log odds.
        double spacing = Math.Clamp(1 / (deviation * Math.Sqrt(Math.Min(trials, MostSummedTrials))), 1.0 / 64, 0.5);
        (double LogOdds, double Weight)[] nodes =
        [
            .. from node in Enumerable.Range(0, (2 * (int)(Reach / spacing)) + 1)
               let z = (node - (int)(Reach / spacing)) * spacing
               select (latentMean + (deviation * z), spacing * NormalDistribution.Density(z)),
        ];
        double share = Probability(latentMean, deviation), shareVariance = nodes.Sum(node => node.Weight * Math.Pow(Logistic(node.LogOdds) - share, 2));
        double variance = (trials * share * (1 - share)) + (trials * (trials - 1) * shareVariance), tail = (1 - conditions.Coverage) / 2;
        (double lower, double upper) = trials <= MostSummedTrials ? SummedInterval(nodes, (int)trials, tail) : NormalInterval(latentMean, latentVariance, trials, tail);
        return new(trials * share, variance, lower, upper);
    }

    private protected override Observations AcceptTargets(Observations data)
    {
        for (int row = 0; row < data.Count; row++)
        {
            (double successes, double trials) = (data.Targets[row], Trials(data, row));
            if (!double.IsInteger(successes) || !double.IsInteger(trials) || successes < 0 || successes > trials)
            {
                throw new ArgumentException(
                    FormattableString.Invariant($"Row {row} has {successes} successes in {trials} trials. Both are whole numbers, and the trials are given as Exposures."), nameof(data));
            }
        }

        return WithoutUnexposedRows(data);
    }

    private static double Trials(Observations data, int row) => data.Exposures.IsEmpty ? 1 : data.Exposures[row];

    private static double Logistic(double logOdds) => 1 / (1 + Math.Exp(-logOdds));

    private static double LogOrders(double successes, double trials) =>
        SpecialFunctions.LogGammaRatio(trials - successes + 1, successes) - SpecialFunctions.LogGammaRatio(1, successes);

    private static (double Lower, double Upper) SummedInterval((double LogOdds, double Weight)[] nodes, int trials, double tail)
    {
        double cumulative = 0, lower = 0;
        for (int count = 0; count < trials; count++)
        {
            double orders = LogOrders(count, trials);
            foreach ((double logOdds, double weight) in nodes)
            {
                cumulative += weight * Math.Exp(orders + Expansion.Logistic(count, trials - count, logOdds).Value);
            }

            lower = cumulative < tail ? count + 1 : lower;
            if (cumulative >= 1 - tail)
            {
                return (lower, count);
            }
        }

        return (lower, trials);
    }

    /// <summary>Each end is the latent function's quantile, widened by the binomial's variance there.</summary>
    private static (double Lower, double Upper) NormalInterval(double latentMean, double latentVariance, double trials, double tail)
    {
        double z = NormalDistribution.Quantile(1 - tail), middle = trials * Logistic(latentMean);
        double End(int side)
        {
            double share = Logistic(latentMean + (side * z * Math.Sqrt(latentVariance)));
            return middle + (side * double.Hypot((trials * share) - middle, z * Math.Sqrt(trials * share * (1 - share))));
        }

        return (Math.Max(Math.Floor(End(-1)), 0), Math.Min(Math.Ceiling(End(1)), trials));
    }
}
