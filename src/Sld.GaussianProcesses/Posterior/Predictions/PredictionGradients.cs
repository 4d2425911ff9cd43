using Sld.Kernels;

namespace Sld.GaussianProcesses;

/// <summary>How the latent function's mean and variance change with the inputs. Each list has one gradient per point, with one entry per input.</summary>
public sealed class PredictionGradients
{
    internal PredictionGradients(double[][] latentMean, double[][] latentVariance, IReadOnlyList<ResultDiagnostic> diagnostics)
    {
        LatentMean = latentMean;
        LatentVariance = latentVariance;
        Diagnostics = diagnostics;
    }

    /// <summary>The gradients of <see cref="Prediction.LatentMean"/>.</summary>
    public IReadOnlyList<IReadOnlyList<double>> LatentMean { get; }

    /// <summary>The gradients of <see cref="Prediction.LatentVariance"/>.</summary>
    public IReadOnlyList<IReadOnlyList<double>> LatentVariance { get; }

    /// <summary>Why the variances may be less accurate than usual. It is empty when they passed their own check.</summary>
    public IReadOnlyList<ResultDiagnostic> Diagnostics { get; }

    /// <summary>The <see cref="Diagnostics"/> as sentences.</summary>
    public IReadOnlyList<string> Warnings => ResultDiagnostic.Render(Diagnostics);
}
