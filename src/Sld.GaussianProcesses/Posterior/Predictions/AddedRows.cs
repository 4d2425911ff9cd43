using Sld.Estimators;
using Sld.Kernels;

namespace Sld.GaussianProcesses;

/// <summary>The posterior on more rows, which keeps what it can of the work done for the first ones.</summary>
internal static class AddedRows
{
    /// <param name="old">The posterior on the first rows.</param>
    /// <param name="likelihood">The same model, bound to those rows and then the new ones. It is used up.</param>
    /// <param name="cancellationToken">Checked before every product.</param>
    public static (Posterior Posterior, SolveResult Solve) Condition(Posterior old, MarginalLikelihood likelihood, CancellationToken cancellationToken)
    {
        (GaussianProcess model, Observations data, KernelOperator signal) = (likelihood.Model, likelihood.Data, likelihood.Signal);
        bool hasOwnPosterior = signal.GetAbility<IConditionableOperator>() is not null;
        bool isFactoredAnyway = model.EffectiveMethod.Traits.IsExact && !signal.IsStored;
        if (model.Likelihood.GaussianNoise is not double noise || hasOwnPosterior || isFactoredAnyway)
        {
            (NoisyOperator inferred, double[] mode, SolveResult search) = likelihood.Infer(cancellationToken);
            return (new(model, data, inferred, mode), search);
        }

        NoisyOperator covariance = signal.WithNoise(noise, data.NoiseVariances);
        double[] weights = new double[data.Count];
        DenseVariances? dense = null;
        LogDetWorkspace solver = likelihood.Workspace!;
        if (signal.IsStored && old.Variances.Exact(cancellationToken) is DenseVariances leading)
        {
            // The factor may hold a little extra noise, so it preconditions the solve. That usually takes one step.
            dense = new(covariance, leading, cancellationToken);
            var factor = new DenseInverse(dense.Factor, covariance);
            solver = new LanczosMethod { Preconditioner = Preconditioner.From(_ => factor) }.CreateWorkspace(covariance);
        }
        else
        {
            // The old weights leave a residual in the new rows alone.
            old.Weights.CopyTo(weights, 0);
        }

        solver.Prepare(cancellationToken);
        SolveResult solve = solver.Solve(Posterior.Residuals(model, data), weights, model.Solve, cancellationToken);
        return (new(model, data, covariance, weights, dense), solve);
    }

    private sealed class DenseInverse(DensePosterior factor, NoisyOperator covariance) : InverseFactor
    {
        public override double Update(CancellationToken cancellationToken) =>
            2 * Enumerable.Range(0, covariance.Size).Sum(row => Math.Log(factor.Lower[row * (covariance.Size + 1)]));

        public override void Multiply(ReadOnlySpan<double> x, Span<double> y, int width) => Solve(x, y, width, transposed: false);

        public override void MultiplyTransposed(ReadOnlySpan<double> x, Span<double> y, int width) => Solve(x, y, width, transposed: true);

        private void Solve(ReadOnlySpan<double> x, Span<double> y, int width, bool transposed)
        {
            x.CopyTo(y);
            Cholesky.SolveTriangular(factor.Lower, covariance.Size, y, width, transposed, covariance.Compute);
        }
    }
}
