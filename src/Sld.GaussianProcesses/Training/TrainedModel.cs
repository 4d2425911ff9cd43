using System.Collections.ObjectModel;
using Sld.Estimators;
using Sld.Kernels;

namespace Sld.GaussianProcesses;

/// <summary>A posterior, with the record of how it came about. It is all that a model file holds.</summary>
internal sealed record TrainedModel(Posterior Posterior)
{
    public FitReport? Report { get; init; }

    public bool Converged { get; init; }

    public IReadOnlyList<ResultDiagnostic> Diagnostics { get; init; } = [];

    public IReadOnlyList<string> InputNames { get; init; } = [];

    public IReadOnlyList<string> Choices { get; init; } = [];

    public IReadOnlyDictionary<string, string> Metadata { get; init; } = ReadOnlyDictionary<string, string>.Empty;

    /// <summary>Finds the posterior at a likelihood's current θ, which uses the likelihood up.</summary>
    public static TrainedModel Condition(MarginalLikelihood likelihood, FitReport? report, IEnumerable<ResultDiagnostic> ofTraining, CancellationToken cancellationToken)
    {
        (NoisyOperator covariance, double[] weights, SolveResult solve) = likelihood.Infer(cancellationToken);
        return new(new Posterior(likelihood.Model, likelihood.Data, covariance, weights))
        {
            Report = report,
            Converged = solve.Converged && report?.Converged != false,
            Diagnostics = [.. ofTraining, .. FitDiagnostics.OfPosterior(likelihood, solve), .. covariance.Signal.Diagnose()],
        };
    }
}
