using Sld.Kernels;

namespace Sld.GaussianProcesses;

/// <summary>A user's formula at some values of its hyperparameters.</summary>
internal sealed class FormulaLikelihood(LikelihoodFormula formula, double[] values) : LaplaceLikelihood(formula.Name)
{
    /// <summary>Near the cube root of the rounding unit, where a central difference is most accurate.</summary>
    private const double Step = 1e-5;

    /// <summary>Predictions integrate over f to this many standard deviations on each side.</summary>
    private const double Reach = 8;

    private const double WidestSpacing = 0.25, FinestSpacing = 1.0 / 64;

    public override IReadOnlyList<Hyperparameter> Hyperparameters { get; } = formula.At(values);

    public override Expansion Expand(double target, double eta) => Expand(target, eta, values);

    public override double Normalizer(double target) => 0;

    public override double Guess(double target) => formula.Guess(target);

    public override ShapeDerivatives Differentiate(int parameter, double target, double eta)
    {
        Span<double> moved = stackalloc double[values.Length];
        values.CopyTo(moved);
        double change = Step * formula.ChainFactor(parameter, values[parameter]);
        moved[parameter] = values[parameter] + change;
        Expansion ahead = Expand(target, eta, moved);
        moved[parameter] = values[parameter] - change;
        Expansion behind = Expand(target, eta, moved);
        double logCurvatureChange = ahead.Curvature > 0 && behind.Curvature > 0 ? Math.Log(ahead.Curvature / behind.Curvature) : 0;
        return new((ahead.Value - behind.Value) / (2 * Step), (ahead.Slope - behind.Slope) / (2 * Step), logCurvatureChange / (2 * Step));
    }

    internal override Likelihood WithParameters(ReadOnlySpan<double> parameters) =>
        new FormulaLikelihood(formula, formula.ToNatural(parameters, new double[values.Length]).ToArray());

    internal override Spread LatentSpread(Observations data) => Spread.Of(Array.ConvertAll(data.Targets.ToArray(), Guess));

    /// <remarks>The distribution of y is a mixture over f, which the trapezoid rule sums if its nodes resolve the likelihood's own width.</remarks>
    internal override ObservedMoments Observe(double latentMean, double latentVariance, in TargetConditions conditions)
    {
        double deviation = Math.Sqrt(latentVariance);
        double shift = Math.Abs(formula.Moments(latentMean + deviation, values).Mean - formula.Moments(latentMean, values).Mean);
        double width = Math.Sqrt(formula.Moments(latentMean, values).Variance);
        double spacing = shift > 0 ? Math.Clamp(width / shift / 2, FinestSpacing, WidestSpacing) : WidestSpacing;
        double Average(Func<double, double> function)
        {
            double sum = 0;
            for (double z = -Reach; z <= Reach; z += spacing)
            {
                sum += NormalDistribution.Density(z) * function(latentMean + (deviation * z));
            }

            return sum * spacing;
        }

        double mean = Average(latent => formula.Moments(latent, values).Mean);
        double variance = Average(latent =>
        {
            (double ownMean, double ownVariance) = formula.Moments(latent, values);
            return ownVariance + ((ownMean - mean) * (ownMean - mean));
        });
        if (!double.IsFinite(variance))
        {
            throw new NumericalException(NumericalFailure.NotFinite, $"The likelihood {this} gives a prediction no finite mean and variance.");
        }

        // By Chebyshev's inequality, both ends of the interval lie within this distance of the mean.
        double tail = (1 - conditions.Coverage) / 2, bracket = Math.Sqrt(variance / tail);
        double Cumulative(double target) => Average(latent => formula.Cumulative(target, latent, values));
        return new(mean, variance, Quantile(Cumulative, tail, mean - bracket, mean + bracket), Quantile(Cumulative, 1 - tail, mean - bracket, mean + bracket));
    }

    private protected override Observations AcceptTargets(Observations data)
    {
        int row = Array.FindIndex(data.Targets.ToArray(), target => !double.IsFinite(Guess(target)));
        return row < 0 ? data : throw new ArgumentException(
            FormattableString.Invariant($"The target of row {row} is {data.Targets[row]}, which the likelihood {this} cannot explain."), nameof(data));
    }

    /// <summary>Bisects for the least target with a given probability. That of a count is a whole number, which rounding must not hide.</summary>
    private static double Quantile(Func<double, double> cumulative, double probability, double below, double above)
    {
        const int Halvings = 48;
        for (int halving = 0; halving < Halvings; halving++)
        {
            double middle = (below + above) / 2;
            (below, above) = cumulative(middle) >= probability ? (below, middle) : (middle, above);
        }

        return Math.Floor(above) > below ? Math.Floor(above) : above;
    }

    private Expansion Expand(double target, double eta, ReadOnlySpan<double> at)
    {
        (double value, double first, double second, double third) = formula.LogDensity(target, eta, at);
        return second > 0
            ? throw new NumericalException(
                NumericalFailure.NotPositiveDefinite, FormattableString.Invariant($"The log density of {this} is not concave at y = {target:G6} and f = {eta:G6}."))
            : new(value, first, -second, second == 0 ? 0 : third / second);
    }
}
