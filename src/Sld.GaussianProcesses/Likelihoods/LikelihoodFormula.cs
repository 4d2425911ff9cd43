using Sld.Kernels;

namespace Sld.GaussianProcesses;

/// <summary>
/// The distribution of a target y given the latent function's value f, for <see cref="Likelihood.From"/>. Its log density must be
/// concave in f. Derivatives by its hyperparameters are taken by differences.
/// </summary>
public abstract class LikelihoodFormula : ModelFormula
{
    /// <summary>Describes the likelihood.</summary>
    /// <param name="hyperparameters">Its starting values, if it has any.</param>
    protected LikelihoodFormula(params Hyperparameter[] hyperparameters)
        : base(hyperparameters)
    {
    }

    /// <summary>log p(y | f), normalized, and its first three derivatives by f.</summary>
    /// <param name="target">y.</param>
    /// <param name="latent">f.</param>
    /// <param name="values">The hyperparameters.</param>
    public abstract (double Value, double First, double Second, double Third) LogDensity(double target, double latent, ReadOnlySpan<double> values);

    /// <summary>The probability that y is at most some number, which may lie anywhere. Predictive intervals come from this.</summary>
    /// <inheritdoc cref="LogDensity" path="/param"/>
    public abstract double Cumulative(double target, double latent, ReadOnlySpan<double> values);

    /// <summary>The mean and the variance of y.</summary>
    /// <param name="latent">f.</param>
    /// <param name="values">The hyperparameters.</param>
    public abstract (double Mean, double Variance) Moments(double latent, ReadOnlySpan<double> values);

    /// <summary>An f that would explain a target on its own, from which fits start. A result that is not finite refuses the target.</summary>
    /// <param name="target">y.</param>
    public abstract double Guess(double target);
}
