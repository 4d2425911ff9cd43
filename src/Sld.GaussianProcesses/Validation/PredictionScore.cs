using Sld.Kernels;

namespace Sld.GaussianProcesses;

/// <summary>How well a fit predicts some rows. For all but the coverage, lower is better.</summary>
public sealed record PredictionScore
{
    internal PredictionScore()
    {
    }

    /// <summary>The number of rows.</summary>
    public int Count { get; internal init; }

    /// <summary>The root mean square error of the means, in the targets' unit.</summary>
    public double Rmse { get; internal init; }

    /// <summary>The mean negative log density of the targets. It is +∞ if the model calls one of them impossible.</summary>
    public double NegativeLogLikelihood { get; internal init; }

    /// <summary>The mean continuous ranked probability score, in the targets' unit: the absolute error, generalized to a distribution.</summary>
    public double Crps { get; internal init; }

    /// <summary>The share of the targets that lie within their intervals.</summary>
    public double Coverage { get; internal init; }

    /// <summary>Why the variances may be less accurate than usual.</summary>
    public IReadOnlyList<ResultDiagnostic> Diagnostics { get; internal init; } = [];
}
