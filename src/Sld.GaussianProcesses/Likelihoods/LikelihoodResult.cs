using Sld.Estimators;

namespace Sld.GaussianProcesses;

/// <summary>One evaluation of the negative log marginal likelihood.</summary>
public readonly record struct LikelihoodResult
{
    /// <summary>−log p(y | θ).</summary>
    public double Value { get; init; }

    /// <summary>The log determinant in it, with its errors.</summary>
    public LogDetResult LogDet { get; init; }

    /// <summary>How the search for the posterior mean ended.</summary>
    public SolveResult Solve { get; init; }

    /// <summary>The standard error of <see cref="Value"/> from sampling probes.</summary>
    public double StandardError => LogDet.StandardError / 2;

    /// <summary>The lower end of a 95% interval for <see cref="Value"/>. It is −∞ where the log determinant's error is unknown.</summary>
    public double Lower => Value - ((LogDet.Value - LogDet.Lower) / 2);

    /// <summary>The upper end of that interval. It allows for sampling, for the quadrature and, with Gaussian noise, for what the solve left.</summary>
    public double Upper => Value + ((LogDet.Upper - LogDet.Value) / 2) + SolveSlack;

    /// <summary>Whether the solve converged and the log determinant met its tolerance or did its fixed work.</summary>
    public bool Converged => Solve.Converged && LogDet.StopReason is StopReason.Converged or StopReason.FixedBudget;

    /// <summary>The most by which an inexact solve can have left the value too low.</summary>
    internal double SolveSlack { get; init; }
}
