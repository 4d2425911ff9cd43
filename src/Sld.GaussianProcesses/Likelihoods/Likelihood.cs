using Sld.Kernels;

namespace Sld.GaussianProcesses;

/// <summary>The distribution of an observation, given the latent function's value there.</summary>
public abstract class Likelihood
{
    private readonly string name;

    private protected Likelihood(string name) => this.name = name;

    /// <summary>The likelihood's own hyperparameters.</summary>
    public abstract IReadOnlyList<Hyperparameter> Hyperparameters { get; }

    /// <summary>The standard deviation of Gaussian noise, for which the posterior is exact; null for any other likelihood.</summary>
    internal virtual double? GaussianNoise => null;

    private protected virtual bool TakesExposures => false;

    /// <summary>Gaussian noise whose standard deviation starts at half that of the targets.</summary>
    public static Likelihood Gaussian() => new GaussianLikelihood(null);

    /// <summary>Gaussian noise.</summary>
    /// <param name="noise">Its standard deviation.</param>
    public static Likelihood Gaussian(double noise) => new GaussianLikelihood(Guard.Positive(noise));

    /// <summary>Counts whose mean and variance are exposure × exp(f), by the Laplace approximation.</summary>
    public static Likelihood Poisson() => new PoissonLikelihood();

    /// <summary>Counts with mean μ = exposure × exp(f) and variance μ + μ² / shape, by the Laplace approximation.</summary>
    /// <param name="shape">The starting value of the learned shape. The larger it is, the closer the counts are to Poisson.</param>
    public static Likelihood NegativeBinomial(double shape = 1) => new NegativeBinomialLikelihood(Guard.Positive(shape));

    /// <summary>Targets that are 1 with log odds f, and otherwise 0, by the Laplace approximation.</summary>
    public static Likelihood Bernoulli() => new BernoulliLikelihood();

    /// <summary>The successes among trials with log odds f, by the Laplace approximation. Give each row's trials as its exposure.</summary>
    public static Likelihood Binomial() => new BinomialLikelihood();

    /// <summary>Noise with Student's distribution, which gross outliers hardly move, by the Laplace approximation.</summary>
    /// <param name="degrees">The degrees of freedom, above 2 and at most 1,000. They are not learned. The fewer, the heavier the tails.</param>
    /// <param name="scale">The starting value of the learned scale, or null for half the targets' spread.</param>
    public static Likelihood StudentT(double degrees = 4, double? scale = null) => degrees is > 2 and <= 1000
        ? new StudentLikelihood(scale is double given ? Guard.Positive(given, nameof(scale)) : null, degrees)
        : throw new ArgumentOutOfRangeException(nameof(degrees), degrees, "The degrees of freedom must be above 2, so that a prediction has a variance, and at most 1,000.");

    /// <summary>A likelihood of your own, at its starting values, by the Laplace approximation.</summary>
    /// <param name="formula">The likelihood's code.</param>
    public static Likelihood From(LikelihoodFormula formula)
    {
        ArgumentNullException.ThrowIfNull(formula);
        return new FormulaLikelihood(formula, [.. formula.Hyperparameters.Select(static hyperparameter => hyperparameter.Value)]);
    }

    /// <summary>The name that model files and the command line use, such as "negative-binomial".</summary>
    public sealed override string ToString() => name;

    internal abstract Likelihood WithParameters(ReadOnlySpan<double> parameters);

    /// <summary>Refuses rows that this likelihood cannot have produced, and returns those that carry information.</summary>
    internal Observations Accept(Observations data)
    {
        CheckColumns(data.NoiseVariances, data.Exposures);
        return AcceptTargets(data);
    }

    /// <summary>Refuses a column, of training rows or of new ones, that this likelihood would have to ignore.</summary>
    internal void CheckColumns(ReadOnlySpan<double> noiseVariances, ReadOnlySpan<double> exposures)
    {
        if (!noiseVariances.IsEmpty && GaussianNoise is null)
        {
            throw new ArgumentException("NoiseVariances belong to Gaussian noise. Counts take Exposures instead, and labels take neither.");
        }

        if (!exposures.IsEmpty && !TakesExposures)
        {
            throw new ArgumentException("Exposures belong to counts. Gaussian noise takes NoiseVariances instead, and labels take neither.");
        }
    }

    /// <summary>Roughly where the latent function lies, judging by the targets.</summary>
    internal abstract Spread LatentSpread(Observations data);

    /// <summary>Fills in starting values that the caller left to the data.</summary>
    internal virtual Likelihood StartFrom(DataSummary data) => this;

    internal DataSummary Summarize(Observations data) => DataSummary.Of(data, LatentSpread(data));

    /// <summary>The distribution of a new observation at one target, given the latent function's.</summary>
    internal abstract ObservedMoments Observe(double latentMean, double latentVariance, in TargetConditions conditions);

    /// <summary>The log density of a row's target, given the latent function's distribution there.</summary>
    internal abstract double LogPredictive(Observations data, int row, double latentMean, double latentVariance);

    private protected virtual Observations AcceptTargets(Observations data) => data;
}

/// <summary>What is known of a new observation besides its place, and the coverage wanted of its interval.</summary>
internal readonly record struct TargetConditions(double NoiseVariance, double Exposure, double Coverage)
{
    /// <summary>Half of a standard normal interval with that coverage. It takes a solve, so rows share it by <c>with</c>.</summary>
    public double NormalHalfWidth { get; } = NormalDistribution.Quantile((1 + Coverage) / 2);
}

/// <summary>A new observation's mean, variance and central interval.</summary>
internal readonly record struct ObservedMoments(double Mean, double Variance, double Lower, double Upper);
