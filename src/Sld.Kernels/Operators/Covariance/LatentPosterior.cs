namespace Sld.Kernels;

/// <summary>
/// A latent function of prior mean zero, given noisy observations of it. Whoever calls it has checked the points, and adds the
/// model's mean and likelihood. Several threads call it at once, and none may wait for another's whole call.
/// </summary>
internal abstract class LatentPosterior
{
    /// <summary>Writes each target's posterior mean and, unless that span is empty, its variance. No target's answer depends on the others.</summary>
    public abstract void Predict(PosteriorQuery query, Span<double> means, Span<double> variances);

    /// <summary>The joint covariance of a few targets, row-major. It is symmetric and positive semidefinite.</summary>
    public abstract double[] GetCovariance(PointSet targets, CancellationToken cancellationToken);

    /// <summary>Joint draws at the targets: <paramref name="mean"/> plus a deviation that has the posterior covariance.</summary>
    public abstract double[][] Sample(PointSet targets, double[] mean, int count, int seed, CancellationToken cancellationToken);

    /// <summary>Writes the mean and variance at some training rows, each given all the other rows. The query's targets are those rows.</summary>
    public abstract void LeaveOneOut(PosteriorQuery query, int[] rows, Span<double> means, Span<double> variances);
}

/// <summary>One call's question to a <see cref="LatentPosterior"/>.</summary>
internal sealed record PosteriorQuery(PointSet Targets, CancellationToken CancellationToken)
{
    /// <summary>
    /// For each target, the point by which its neighbours or its tile are chosen. Gradients move the targets a little and leave
    /// the anchors, so that a difference never spans a change of neighbours.
    /// </summary>
    public PointSet Anchors { get; init; } = Targets;

    /// <summary>Whether variances must come from the whole matrix, whatever that costs.</summary>
    public bool ExactVariances { get; init; }

    /// <summary>Receives the reasons why the answer may be less accurate than usual.</summary>
    public List<ResultDiagnostic> Diagnostics { get; } = [];
}

/// <summary>The ability of a kernel matrix to supply a posterior of its own, in place of the one that follows from its products and entries.</summary>
internal interface IConditionableOperator
{
    /// <summary>The matrix for the usual posterior to work on, given this one plus noise.</summary>
    NoisyOperator Reference(NoisyOperator covariance);

    /// <summary>Runs on the first prediction after a fit or a load.</summary>
    /// <param name="covariance">A, which is this matrix plus noise.</param>
    /// <param name="weights">α, as the inference found it.</param>
    /// <param name="residuals">The targets less the prior mean; null under the Laplace approximation, where A α takes their place.</param>
    /// <param name="standard">The usual posterior, for whatever the new one leaves to it. It costs nothing until it is used.</param>
    LatentPosterior Condition(NoisyOperator covariance, double[] weights, double[]? residuals, LatentPosterior standard);
}
