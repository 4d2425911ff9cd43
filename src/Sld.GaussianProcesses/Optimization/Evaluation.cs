namespace Sld.GaussianProcesses;

/// <summary>An objective at one point, in coordinates where a step of 1 is large.</summary>
/// <param name="Point">Where it was evaluated.</param>
/// <param name="Value">The estimated value.</param>
/// <param name="Gradient">The estimated gradient, which need not be the derivative of the estimated value.</param>
internal sealed record Evaluation(double[] Point, double Value, double[] Gradient)
{
    /// <summary>How far the value may be from the truth.</summary>
    public double ValueError { get; init; }

    /// <summary>The part of <see cref="ValueError"/> that is a smooth function of the point: the bias of a fixed number of steps.</summary>
    public double ValueBias { get; init; }

    /// <summary>The most that can be lost by trusting this gradient, because it was computed in haste.</summary>
    public double AcceptedLoss { get; init; }

    /// <summary>Null, or the evaluation a short step away from which the Hessian's model predicted this value.</summary>
    public Evaluation? PredictedFrom { get; init; }

    /// <summary>How the likelihood's evaluation ended.</summary>
    public LikelihoodResult Result { get; init; }

    /// <summary>The standard error of each derivative.</summary>
    public double[] GradientErrors { get; init; } = new double[Gradient.Length];
}
