using System.Numerics.Tensors;

namespace Sld.GaussianProcesses;

/// <summary>Targets of 0 and 1, with log odds f.</summary>
internal class BernoulliLikelihood(string name = "bernoulli") : LaplaceLikelihood(name)
{
    /// <summary>The integrands are analytic within π of the real axis, so the trapezoid rule errs by about exp(−2π² / step).</summary>
    private const double Step = 0.5;

    /// <summary>The nodes on each side, beyond which a normal and a logistic density hold less than 1e-15.</summary>
    private const int NormalNodes = 17, LogisticNodes = 72;

    public override Expansion Expand(double target, double eta) => Expansion.Logistic(target, 1 - target, eta);

    public override double Normalizer(double target) => 0;

    public override double Guess(double target) => LogOdds(target, 1);

    private protected override Observations AcceptTargets(Observations data)
    {
        for (int row = 0; row < data.Count; row++)
        {
            if (data.Targets[row] is not (0 or 1))
            {
                throw new ArgumentException(FormattableString.Invariant($"The target of row {row} is {data.Targets[row]}, but the Bernoulli likelihood needs 0 or 1."), nameof(data));
            }
        }

        return data;
    }

    internal override Spread LatentSpread(Observations data) => Around(LogOdds(TensorPrimitives.Sum(data.Targets), data.Count));

    internal override ObservedMoments Observe(double latentMean, double latentVariance, in TargetConditions conditions)
    {
        double p = Probability(latentMean, Math.Sqrt(latentVariance)), tail = (1 - conditions.Coverage) / 2;
        return new(p, p * (1 - p), 1 - p < tail ? 1 : 0, p <= tail ? 0 : 1);
    }

    protected static double LogOdds(double successes, double trials) => Math.Log((successes + 0.5) / (trials - successes + 0.5));

    /// <summary>The chance that f exceeds a logistic variable. Summing over the narrower of the two keeps the other's factor smooth.</summary>
    protected static double Probability(double mean, double deviation)
    {
        int nodes = deviation <= 1 ? NormalNodes : LogisticNodes;
        double sum = 0;
        for (double x = -nodes * Step; x <= nodes * Step; x += Step)
        {
            sum += deviation <= 1
                ? NormalDistribution.Density(x) / (1 + Math.Exp(-mean - (deviation * x)))
                : NormalDistribution.Cumulative((mean - x) / deviation) / (2 + (2 * Math.Cosh(x)));
        }

        return Math.Min(sum * Step, 1);
    }
}
