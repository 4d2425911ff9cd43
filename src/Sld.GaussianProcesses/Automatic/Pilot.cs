using Sld.Kernels;

namespace Sld.GaussianProcesses;

/// <summary>A kernel after a pilot fit.</summary>
/// <param name="Form">Its shape.</param>
/// <param name="Model">The learned values.</param>
/// <param name="Score">Half the Bayesian information criterion: the lower the better.</param>
internal sealed record Candidate(KernelForm Form, GaussianProcess Model, double Score);

/// <summary>Fits a candidate kernel in about the same short time on a table of any size.</summary>
internal abstract class Pilot
{
    protected const int MaxIterations = 60;

    /// <summary>Far below the penalty of one hyperparameter.</summary>
    protected const double Tolerance = 0.2;

    /// <summary>The number of rows whose likelihood a score stands for.</summary>
    public abstract int Rows { get; }

    /// <summary>The Laplace approximation is not a sum over rows, so counts and classes cannot be sampled as Gaussian observations are.</summary>
    public static Pilot For(Observations data, InputColumns columns, DataSummary summary, AutomaticOptions options, CancellationToken cancellationToken) =>
        options.Likelihood.GaussianNoise is not null && data.Count > Patches.WholeRows
            ? new SamplePilot(data, summary, options.Seed, cancellationToken)
            : new PatchPilot(Patches.Of(data, columns, options.Seed), summary, options.Compute, cancellationToken);

    /// <summary>The score is infinite if the likelihood cannot be evaluated at the start.</summary>
    public abstract Candidate Fit(KernelForm form, GaussianProcess start);

    protected double Penalty(int parameters) => parameters * Math.Log(Rows) / 2;
}
