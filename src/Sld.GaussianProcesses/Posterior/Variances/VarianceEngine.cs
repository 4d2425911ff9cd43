using Sld.Kernels;

namespace Sld.GaussianProcesses;

/// <summary>Chooses the way to find variances that suits the structure, and sets each up when it is first needed.</summary>
internal sealed class VarianceEngine
{
    private readonly Once<ExactVariances> exact;
    private readonly Once<IVariances> usual;

    /// <param name="covariance">The kernel matrix plus noise.</param>
    /// <param name="model">Gives the settings of solves.</param>
    /// <param name="dense">The factor of the whole matrix, if there is one already.</param>
    public VarianceEngine(NoisyOperator covariance, GaussianProcess model, DenseVariances? dense = null)
    {
        exact = new(ChooseExact);
        usual = new(ChooseUsual);

        ExactVariances ChooseExact(CancellationToken cancellationToken)
        {
            if (covariance.Signal.Factorize(covariance, covariance.Compute) is { } factorization)
            {
                return new FactoredVariances(covariance, model, factorization);
            }

            return DenseVariances.Suits(covariance) ? dense ?? new(covariance, leading: null, cancellationToken) : new SolvedVariances(covariance, model);
        }

        IVariances ChooseUsual(CancellationToken cancellationToken)
        {
            ExactVariances candidate = exact.Get(cancellationToken);
            if (candidate.IsCheap)
            {
                return candidate;
            }

            return (IVariances?)TileChoice.Calibrate(covariance, cancellationToken) ?? new DenseVariances(covariance, leading: null, cancellationToken);
        }
    }

    public ExactVariances Exact(CancellationToken cancellationToken) => exact.Get(cancellationToken);

    public IVariances For(PosteriorQuery query) => query.ExactVariances ? Exact(query.CancellationToken) : usual.Get(query.CancellationToken);
}
