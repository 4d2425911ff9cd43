using Sld.Kernels;

namespace Sld.GaussianProcesses;

/// <summary>Finds posterior variances of the latent function, k** − k*′A⁻¹k*, in the way that suits the structure.</summary>
internal sealed class VarianceEngine(NoisyOperator covariance, GaussianProcess model)
{
    private readonly Lock gate = new();
    private SolvedVariances? solved;
    private LowRankVariances? lowRank;
    private LocalVariances? local;

    public double[] Compute(PointSet targets, CrossCovariance cross, bool exact, ICollection<string> warnings, CancellationToken cancellationToken)
    {
        double[] variances = new double[targets.Count];
        cross.GetVariances(variances);
        using Lock.Scope held = gate.EnterScope();
        if (covariance.Signal is ILowRankOperator signal && cross is ILowRankCrossCovariance factored)
        {
            (lowRank ??= new(covariance, signal, cancellationToken)).Reduce(factored, variances, cancellationToken);
        }
        else if (exact && !TileChoice.IsWhole(covariance))
        {
            (solved ??= new(covariance, model, cancellationToken)).Reduce(cross, variances, cancellationToken);
        }
        else
        {
            local ??= TileChoice.Calibrate(covariance, cancellationToken);
            local.Reduce(covariance.Signal.Scale(targets), cross, variances, cancellationToken);
            if (local.Warning is { } warning)
            {
                warnings.Add(warning);
            }
        }

        return variances;
    }
}
