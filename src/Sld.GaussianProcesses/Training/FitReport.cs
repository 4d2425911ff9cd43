namespace Sld.GaussianProcesses;

/// <summary>How hyperparameters were learned.</summary>
public sealed record FitReport
{
    internal FitReport()
    {
    }

    /// <summary>The negative log marginal likelihood, as evaluated at the learned values.</summary>
    public double NegativeLogLikelihood { get; internal init; }

    /// <summary>Its standard error from sampling probes; zero for a deterministic method.</summary>
    public double StandardError { get; internal init; }

    /// <summary>
    /// The lower end of a 95% interval for the negative log likelihood, which allows for sampling, the quadrature and the solve.
    /// It is −∞ where the method's error is unknown, and in a model whose file has no interval.
    /// </summary>
    public double Lower { get; internal init; } = double.NegativeInfinity;

    /// <summary>The upper end of that interval, or +∞.</summary>
    public double Upper { get; internal init; } = double.PositiveInfinity;

    /// <summary>What Vecchia's approximation lost at the learned values; null for other structures.</summary>
    public ApproximationLoss? Loss { get; internal init; }

    /// <summary>The steps taken.</summary>
    public int Iterations { get; internal init; }

    /// <summary>The evaluations of the likelihood and its gradient.</summary>
    public int Evaluations { get; internal init; }

    /// <summary>Why the optimizer stopped.</summary>
    public FitStopReason StopReason { get; internal init; }

    /// <summary>Whether it stopped at an optimum, and the solve and the log determinant there converged.</summary>
    public bool Converged { get; internal init; }

    /// <summary>
    /// Empty unless asked for; else each hyperparameter's standard error in its natural unit. It is null for one that is
    /// held at a bound, or that the data do not determine, and for all if a solve behind the Hessian did not converge.
    /// </summary>
    public IReadOnlyList<double?> StandardErrors { get; internal init; } = [];
}
