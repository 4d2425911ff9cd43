using System.Numerics.Tensors;
using Sld.Kernels;

namespace Sld.GaussianProcesses;

/// <summary>Counts whose mean is exposure × exp(f).</summary>
/// <param name="name">The name in model files.</param>
/// <param name="shape">The negative binomial's shape; infinite for Poisson.</param>
internal abstract class CountLikelihood(string name, double shape) : LaplaceLikelihood(name)
{
    /// <summary>Past this, the rounding of y log y alone is a thousandth of a unit of log likelihood.</summary>
    private const double LargestCount = 1e12;

    public double Shape => shape;

    private protected sealed override bool TakesExposures => true;

    public sealed override double Guess(double target) => Math.Log(target + 0.5);

    private protected sealed override Observations AcceptTargets(Observations data)
    {
        ReadOnlySpan<double> exposures = data.Exposures;
        for (int row = 0; row < data.Count; row++)
        {
            double count = data.Targets[row];
            if (count is < 0 or > LargestCount || !double.IsInteger(count))
            {
                throw new ArgumentException(
                    FormattableString.Invariant($"The target of row {row} is {count}, but a count is a whole number from 0 to {LargestCount:0e0}. For a rate, give the count and its exposure."), nameof(data));
            }

            if (count > 0 && !exposures.IsEmpty && exposures[row] == 0)
            {
                throw new ArgumentException(FormattableString.Invariant($"Row {row} has a count of {count} with an exposure of 0, which no rate can explain."), nameof(data));
            }
        }

        return WithoutUnexposedRows(data);
    }

    internal sealed override Spread LatentSpread(Observations data) =>
        Around(Guess(TensorPrimitives.Sum(data.Targets)) - Math.Log(data.Exposures.IsEmpty ? data.Count : TensorPrimitives.Sum(data.Exposures)));

    internal sealed override ObservedMoments Observe(double latentMean, double latentVariance, in TargetConditions conditions) =>
        conditions.Exposure == 0 ? default : new CountDistribution(latentMean + Math.Log(conditions.Exposure), latentVariance, shape).Summarize(conditions.Coverage);
}

/// <summary>log p = y η − exp η − log y!.</summary>
internal sealed class PoissonLikelihood() : CountLikelihood("poisson", double.PositiveInfinity)
{
    public override Expansion Expand(double target, double eta)
    {
        double mean = Math.Exp(eta);
        return new((target * eta) - mean, target - mean, mean, 1);
    }

    public override double Normalizer(double target) => -SpecialFunctions.LogGammaRatio(1, target);
}

/// <summary>With shape r, this is y successes and r failures at log odds η − log r, in Γ(y + r) / (Γ(r) y!) orders.</summary>
internal sealed class NegativeBinomialLikelihood(double shape) : CountLikelihood("negative-binomial", shape)
{
    private readonly double logShape = Math.Log(shape);
    private readonly double digamma = SpecialFunctions.Digamma(shape);

    public override IReadOnlyList<Hyperparameter> Hyperparameters => [new("shape", HyperparameterKind.Shape, Shape)];

    public override Expansion Expand(double target, double eta) => Expansion.Logistic(target, Shape, eta - logShape);

    public override double Normalizer(double target) => SpecialFunctions.LogGammaRatio(Shape, target) - SpecialFunctions.LogGammaRatio(1, target);

    /// <summary>Raising log r scales the failures' share of each term, and lowers the log odds.</summary>
    public override ShapeDerivatives Differentiate(int parameter, double target, double eta)
    {
        Expansion whole = Expand(target, eta), failures = Expand(0, eta);
        double orders = target == 0 ? 0 : Shape * (SpecialFunctions.Digamma(Shape + target) - digamma);
        return new(orders + failures.Value - whole.Slope, failures.Slope + whole.Curvature, (Shape / (Shape + target)) - whole.LogCurvatureSlope);
    }

    internal override Likelihood WithParameters(ReadOnlySpan<double> parameters) => NegativeBinomial(Math.Exp(parameters[0]));
}
