using Sld.Kernels;

namespace Sld.GaussianProcesses;

/// <summary>What a fit expects at some points, with one entry per point in each list.</summary>
public sealed class Prediction
{
    internal Prediction(double[] latentMean, double[] latentVariance, ObservedMoments[] observed, IReadOnlyList<ResultDiagnostic> diagnostics)
    {
        Diagnostics = diagnostics;
        LatentMean = latentMean;
        LatentVariance = latentVariance;
        Mean = Array.ConvertAll(observed, static moments => moments.Mean);
        Variance = Array.ConvertAll(observed, static moments => moments.Variance);
        Lower = Array.ConvertAll(observed, static moments => moments.Lower);
        Upper = Array.ConvertAll(observed, static moments => moments.Upper);
    }

    /// <summary>The mean of a new observation.</summary>
    public IReadOnlyList<double> Mean { get; }

    /// <summary>The variance of a new observation, noise included.</summary>
    public IReadOnlyList<double> Variance { get; }

    /// <summary>The lower end of a central interval for a new observation.</summary>
    public IReadOnlyList<double> Lower { get; }

    /// <summary>The upper end of that interval.</summary>
    public IReadOnlyList<double> Upper { get; }

    /// <summary>The mean of the latent function: the noise-free value, log rate or log odds.</summary>
    public IReadOnlyList<double> LatentMean { get; }

    /// <summary>The variance of the latent function, between zero and the prior's.</summary>
    public IReadOnlyList<double> LatentVariance { get; }

    /// <summary>The lower end of a central interval for the latent function, with the same coverage.</summary>
    public IReadOnlyList<double> LatentLower => field ??= LatentQuantiles((1 - Coverage) / 2);

    /// <summary>The upper end of that interval.</summary>
    public IReadOnlyList<double> LatentUpper => field ??= LatentQuantiles((1 + Coverage) / 2);

    /// <summary>Why the variances may be less accurate than usual. It is empty when they passed their own check.</summary>
    public IReadOnlyList<ResultDiagnostic> Diagnostics { get; }

    /// <summary>The <see cref="Diagnostics"/> as sentences.</summary>
    public IReadOnlyList<string> Warnings => ResultDiagnostic.Render(Diagnostics);

    internal double Coverage { get; init; }

    /// <summary>Null, or the prediction of the logarithm that this one comes from.</summary>
    internal Prediction? OnLogScale { get; init; }

    private double[] LatentQuantiles(double probability)
    {
        double z = NormalDistribution.Quantile(probability);
        return OnLogScale is null
            ? [.. LatentMean.Zip(LatentVariance, (mean, variance) => mean + (z * Math.Sqrt(variance)))]
            : [.. LatentMean.Zip(OnLogScale.LatentVariance, (mean, variance) => mean * Math.Exp((z * Math.Sqrt(variance)) - (variance / 2)))];
    }
}
