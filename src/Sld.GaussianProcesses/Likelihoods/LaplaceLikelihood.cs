using Sld.Kernels;

namespace Sld.GaussianProcesses;

/// <summary>
/// A likelihood whose log density is concave in η = f + log exposure. The posterior then has one mode, and the Laplace
/// approximation is the Gaussian that has the same curvature there.
/// </summary>
internal abstract class LaplaceLikelihood(string name) : Likelihood(name)
{
    public override IReadOnlyList<Hyperparameter> Hyperparameters => [];

    /// <summary>The log density of one target near η, less its <see cref="Normalizer"/>.</summary>
    public abstract Expansion Expand(double target, double eta);

    /// <summary>The part of the log density that does not depend on η.</summary>
    public abstract double Normalizer(double target);

    /// <summary>The derivatives with respect to one of the likelihood's own entries of θ.</summary>
    public virtual ShapeDerivatives Differentiate(int parameter, double target, double eta) => default;

    /// <summary>A finite η that would explain a target on its own.</summary>
    public abstract double Guess(double target);

    internal override Likelihood WithParameters(ReadOnlySpan<double> parameters) => this;

    /// <summary>Logarithms and log odds have no unit, so their scale is 1 whatever the targets are.</summary>
    protected static Spread Around(double level) => new(level, 1, level - 1, level + 1);
}

/// <summary>A log density and its first three derivatives in η.</summary>
/// <param name="Value">The log density.</param>
/// <param name="Slope">Its derivative.</param>
/// <param name="Curvature">W, minus its second derivative.</param>
/// <param name="LogCurvatureSlope">The derivative of log W.</param>
internal readonly record struct Expansion(double Value, double Slope, double Curvature, double LogCurvatureSlope)
{
    /// <summary>Expands successes × log σ(x) + failures × log σ(−x), where σ is the logistic function.</summary>
    public static Expansion Logistic(double successes, double failures, double x)
    {
        double odds = Math.Exp(-Math.Abs(x)), likely = 1 / (1 + odds), unlikely = odds * likely;
        (double p, double q) = x > 0 ? (likely, unlikely) : (unlikely, likely);
        double trials = successes + failures;
        return new((x > 0 ? -failures * x : successes * x) - (trials * SpecialFunctions.Log1P(odds)), (successes * q) - (failures * p), trials * p * q, q - p);
    }
}

/// <summary>How a row changes with one of the likelihood's parameters, at a fixed η.</summary>
/// <param name="LogDensity">The derivative of the whole log density.</param>
/// <param name="Slope">The derivative of <see cref="Expansion.Slope"/>.</param>
/// <param name="LogCurvature">The derivative of log W.</param>
internal readonly record struct ShapeDerivatives(double LogDensity, double Slope, double LogCurvature);
