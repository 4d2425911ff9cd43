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

    /// <summary>
    /// The fit has converged when it expects to gain less than this in log likelihood. A gain of 0.5 is one standard error.
    /// Unless it is set, it is 0.001, and a fit with probes stops where their noise begins. If it is set and cannot be met, a diagnostic says so.
    /// </summary>
    public double Tolerance { get => StatedTolerance ?? 1e-3; init => StatedTolerance = Guard.Positive(value, nameof(Tolerance)); }

    /// <summary>How the direction of each step is chosen.</summary>
    public Optimizer Optimizer { get; init; }

    /// <summary>Ranges for some hyperparameters, by their index in the model's list. The others get wide ones from the data.</summary>
    public IReadOnlyDictionary<int, HyperparameterRange>? Bounds { get; init; }

    /// <summary>Whether to evaluate the Hessian at the optimum, for <see cref="FitReport.StandardErrors"/>.</summary>
    public bool EstimateStandardErrors { get; init; }

    /// <summary>Told of the start, and of every step.</summary>
    public IProgress<FitProgress>? Progress { get; init; }

    /// <summary>
    /// With an iterative method: whether standard errors come from the Fisher information of a sample of the rows, and not from the Hessian.
    /// They are then rough, but cost no solve.
    /// </summary>
    public bool ErrorsFromInformation { get; init; }

    /// <summary>Whether the library chose the start and the tolerance from the data, so that neither is a user's wish to be checked.</summary>
    internal bool IsAutomatic { get; init; }

    /// <summary>The tolerance that a user asked for, or null.</summary>
    internal double? RequiredTolerance => IsAutomatic ? null : StatedTolerance;

    private double? StatedTolerance { get; init; }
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
