using Sld.Kernels;

namespace Sld.GaussianProcesses;

/// <summary>The distribution of an observation, given the latent function's value there.</summary>
public abstract partial class Likelihood
{
    private protected Likelihood()
    {
    }

    /// <summary>The likelihood's own hyperparameters.</summary>
    public abstract IReadOnlyList<Hyperparameter> Hyperparameters { get; }

    /// <summary>Gaussian noise whose standard deviation starts at half that of the targets.</summary>
    public static Likelihood Gaussian() => new GaussianLikelihood(null);

    /// <summary>Gaussian noise.</summary>
    /// <param name="noise">Its standard deviation.</param>
    public static Likelihood Gaussian(double noise) => new GaussianLikelihood(Guard.Positive(noise));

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
        if (!noiseVariances.IsEmpty && this is not GaussianLikelihood)
        {
            throw new ArgumentException("NoiseVariances belong to Gaussian noise. Counts take Exposures instead, and labels take neither.");
        }

        if (!exposures.IsEmpty && this is not CountLikelihood)
        {
            throw new ArgumentException("Exposures belong to counts. Gaussian noise takes NoiseVariances instead, and labels take neither.");
        }
    }

    /// <summary>Roughly where the latent function lies, judging by the targets.</summary>
    internal abstract Spread LatentSpread(Observations data);

    /// <summary>Fills in starting values that the caller left to the data.</summary>
    internal virtual Likelihood StartFrom(DataSummary data) => this;

    internal abstract MarginalLikelihood Bind(GaussianProcess model, Observations data, DataSummary summary);

    /// <summary>The distribution of a new observation at one target, given the latent function's.</summary>
    internal abstract ObservedMoments Observe(double latentMean, double latentVariance, in TargetConditions conditions);

    private protected virtual Observations AcceptTargets(Observations data) => data;
}

/// <summary>What is known of a new observation besides its place, and the coverage wanted of its interval.</summary>
internal readonly record struct TargetConditions(double NoiseVariance, double Exposure, double Coverage);

/// <summary>A new observation's mean, variance and central interval.</summary>
internal readonly record struct ObservedMoments(double Mean, double Variance, double Lower, double Upper);
