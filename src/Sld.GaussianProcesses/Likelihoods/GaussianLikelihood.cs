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

    internal override double LogPredictive(Observations data, int row, double latentMean, double latentVariance)
    {
        double variance = latentVariance + (Noise * Noise) + (data.NoiseVariances.IsEmpty ? 0 : data.NoiseVariances[row]);
        return -(Math.Log(Math.Tau * variance) + (Math.Pow(data.Targets[row] - latentMean, 2) / variance)) / 2;
    }

    internal override ObservedMoments Observe(double latentMean, double latentVariance, in TargetConditions conditions)
    {
        double variance = latentVariance + (Noise * Noise) + conditions.NoiseVariance;
        double halfWidth = conditions.NormalHalfWidth * Math.Sqrt(variance);
        return new(latentMean, variance, latentMean - halfWidth, latentMean + halfWidth);
    }
}
