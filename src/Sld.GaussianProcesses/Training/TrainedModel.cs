using System.Collections.ObjectModel;
using Sld.Estimators;
using Sld.Kernels;

namespace Sld.GaussianProcesses;

/// <summary>A posterior, with the record of how it came about. It is all that a model file holds.</summary>
internal sealed record TrainedModel(Posterior Posterior)
{
    /// <summary>The rows as the user gave them, which the posterior has in the model's own coordinates.</summary>
    public Observations Rows { get; init; } = Posterior.Observations;

    public TablePosterior InTableUnits => new(Posterior, Rows);

    public FitValidation? Validation { get; init; }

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
            Diagnostics = [.. ofTraining, .. FitDiagnostics.OfPosterior(likelihood, solve), .. covariance.Diagnose()],
        };
    }

    /// <summary>Conditions on more rows, with the hyperparameters, the grid's spacing and any inducing points as they are.</summary>
    public TrainedModel Add(Observations added, CancellationToken cancellationToken)
    {
        Posterior.Check(InTableUnits.Encode(added.Inputs));
        Observations rows = Posterior.Model.Likelihood.Accept(Stacking.Rows(Rows, added)), all = Posterior.Model.Encode(rows);
        GaussianProcess model = Posterior.Model with { Structure = Posterior.Model.Structure.Covering(Posterior.Covariance.Signal, all.Inputs) };
        MarginalLikelihood likelihood = ModelBinding.Bind(model, all);
        (Posterior posterior, SolveResult solve) = AddedRows.Condition(Posterior, likelihood, cancellationToken);

        // What was said of learning the hyperparameters still holds. What was said of the old solve does not.
        ResultDiagnostic[] found = [.. FitDiagnostics.OfPosterior(likelihood, solve), .. posterior.Covariance.Diagnose()];
        IEnumerable<ResultDiagnostic> kept = Diagnostics.Where(
            old => old.Code != DiagnosticCodes.MeanNotConverged && !found.Any(other => other.Code == old.Code && other.Input == old.Input));
        return this with { Posterior = posterior, Rows = rows, Converged = solve.Converged && Report?.Converged != false, Diagnostics = [.. kept, .. found] };
    }
}
