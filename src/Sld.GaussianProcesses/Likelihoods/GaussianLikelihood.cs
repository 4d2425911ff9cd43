using Sld.Kernels;

namespace Sld.GaussianProcesses;

/// <summary>Additive Gaussian noise, for which the posterior is exact.</summary>
internal sealed class GaussianLikelihood(double? noise) : Likelihood("gaussian")
{
    public double Noise => noise ?? 1;

    public override IReadOnlyList<Hyperparameter> Hyperparameters => [new("noise", HyperparameterKind.Noise, Noise)];

    internal override double? GaussianNoise => Noise;

    internal override Likelihood WithParameters(ReadOnlySpan<double> parameters) => Gaussian(Math.Exp(parameters[0]));

    internal override Spread LatentSpread(Observations data) => Spread.Of(data.Targets);

    internal override Likelihood StartFrom(DataSummary data) => noise is null ? Gaussian(data.Latent.Scale / 2) : this;

    internal override ObservedMoments Observe(double latentMean, double latentVariance, in TargetConditions conditions)
    {
        double variance = latentVariance + (Noise * Noise) + conditions.NoiseVariance;
        double halfWidth = NormalDistribution.Quantile((1 + conditions.Coverage) / 2) * Math.Sqrt(variance);
        return new(latentMean, variance, latentMean - halfWidth, latentMean + halfWidth);
    }
}
