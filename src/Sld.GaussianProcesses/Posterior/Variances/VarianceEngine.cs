using Sld.Kernels;

namespace Sld.GaussianProcesses;

/// <summary>Finds posterior variances of the latent function, k** − k*′A⁻¹k*, in the way that suits the structure.</summary>
internal sealed class VarianceEngine(NoisyOperator covariance, GaussianProcess model)
{
    private readonly Lock gate = new();
    private readonly IPosteriorFactorization? factorization = covariance.Signal.Factorize(covariance, covariance.Compute);
    private SolvedVariances? solved;
    private LocalVariances? local;

    public double[] Compute(PointSet targets, CrossCovariance cross, bool exact, ICollection<ResultDiagnostic> diagnostics, CancellationToken cancellationToken)
    {
        double[] variances = new double[targets.Count];
        cross.GetVariances(variances);
        using Lock.Scope held = gate.EnterScope();
        if (factorization is not null)
        {
            if (!factorization.IsUsable)
            {
                factorization.Update(cancellationToken);
            }

            factorization.ReduceVariances(cross, variances, cancellationToken);
        }
        else if (exact && !TileChoice.IsWhole(covariance))
        {
            (solved ??= new(covariance, model, cancellationToken)).Reduce(cross, variances, cancellationToken);
        }
        else
        {
            local ??= TileChoice.Calibrate(covariance, cancellationToken);
            local.Reduce(covariance.Signal.Scale(targets), cross, variances, cancellationToken);
            if (local.Diagnostic is { } diagnostic)
            {
                diagnostics.Add(diagnostic);
            }
        }

        return variances;
    }
}
