using Sld.Kernels;

namespace Sld.GaussianProcesses;

/// <summary>How the direction of each step is chosen.</summary>
public enum Optimizer
{
    /// <summary>Limited-memory BFGS, from gradients alone.</summary>
    Lbfgs,

    /// <summary>Newton's method: fewer steps, each of which evaluates the Hessian.</summary>
    Newton,
}

/// <summary>How hyperparameters are learned.</summary>
public sealed record FitOptions
{
    /// <summary>The most steps to take.</summary>
    public int MaxIterations { get; init => field = Guard.AtLeast(value, 0, nameof(MaxIterations)); } = 200;

    /// <summary>The fit has converged when it expects to gain less than this in log likelihood. A gain of 0.5 is one standard error.</summary>
    public double Tolerance { get; init => field = Guard.Positive(value, nameof(Tolerance)); } = 1e-3;

    /// <summary>How the direction of each step is chosen.</summary>
    public Optimizer Optimizer { get; init; }

    /// <summary>Ranges for some hyperparameters, by their index in the model's list. The others get wide ones from the data.</summary>
    public IReadOnlyDictionary<int, HyperparameterRange>? Bounds { get; init; }

    /// <summary>Whether to evaluate the Hessian at the optimum, for <see cref="FitReport.StandardErrors"/>.</summary>
    public bool EstimateStandardErrors { get; init; }

    /// <summary>Told of the start, and of every step.</summary>
    public IProgress<FitProgress>? Progress { get; init; }

    /// <summary>With Gaussian noise: whether standard errors come from <see cref="LocalInformation"/>, which is rough but takes no solve.</summary>
    internal bool ErrorsFromInformation { get; init; }
}

/// <summary>Where a fit stands.</summary>
public sealed record FitProgress
{
    internal FitProgress(GaussianProcess model) => Model = model;

    /// <summary>The model at this step. Fitting it again continues from here.</summary>
    public GaussianProcess Model { get; }

    /// <summary>The steps so far; zero at the start.</summary>
    public int Iteration { get; internal init; }

    /// <summary>The evaluations of the likelihood so far.</summary>
    public int Evaluations { get; internal init; }

    /// <summary>The negative log marginal likelihood.</summary>
    public double NegativeLogLikelihood { get; internal init; }
}
