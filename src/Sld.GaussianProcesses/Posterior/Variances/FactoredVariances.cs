using Sld.Estimators;
using Sld.Kernels;

namespace Sld.GaussianProcesses;

/// <summary>Exact variances from a cheap factorization that the structure offers, as inducing points do.</summary>
internal sealed class FactoredVariances(NoisyOperator covariance, GaussianProcess model, IPosteriorFactorization factorization)
    : SolvedVariances(covariance, model)
{
    private readonly Once<IPosteriorFactorization> updated = new(cancellationToken =>
    {
        factorization.Update(cancellationToken);
        return factorization;
    });

    public override bool IsCheap => true;

    public override void Reduce(PosteriorQuery query, CrossCovariance cross, double[] variances) =>
        updated.Get(query.CancellationToken).ReduceVariances(cross, variances, query.CancellationToken);

    /// <remarks>Traces use a factorization's scratch memory, so they take one that no other thread has.</remarks>
    protected override double[] InverseDiagonal(CancellationToken cancellationToken)
    {
        IPosteriorFactorization own = Covariance.Signal.Factorize(Covariance, Covariance.Compute)!;
        double[] diagonal = new double[Covariance.Size];
        own.Update(cancellationToken);
        own.GetDerivativeTraces(new double[Covariance.ParameterCount], diagonal, cancellationToken);
        return diagonal;
    }

    protected override LogDetWorkspace PrepareSolver(CancellationToken cancellationToken)
    {
        LogDetWorkspace solver = new CholeskyMethod().CreateWorkspace(Covariance);
        solver.Prepare(cancellationToken);
        return solver;
    }
}
