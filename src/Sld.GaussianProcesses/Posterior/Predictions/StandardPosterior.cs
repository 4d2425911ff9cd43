using Sld.Kernels;

namespace Sld.GaussianProcesses;

/// <summary>
/// The posterior that follows from any operator's products and entries: mean K* α, and covariance K** − K* A⁻¹ K*′. Under the Laplace
/// approximation the noise in A is the reciprocal of each row's curvature.
/// </summary>
internal sealed class StandardPosterior(GaussianProcess model, NoisyOperator covariance, double[] weights) : LatentPosterior
{
    private readonly VarianceEngine engine = new(covariance, model);

    public override void Predict(PosteriorQuery query, Span<double> means, Span<double> variances)
    {
        CrossCovariance cross = covariance.Signal.CrossCovarianceWith(query.Targets);
        cross.Multiply(weights, means, 1);
        if (!variances.IsEmpty)
        {
            engine.Compute(query.Anchors, cross, query.ExactVariances, query.Diagnostics, query.CancellationToken).CopyTo(variances);
        }
    }

    public override double[] GetCovariance(PointSet targets, CancellationToken cancellationToken) =>
        throw new NotSupportedException("This structure has no joint covariance.");

    public override double[][] Sample(PointSet targets, double[] mean, int count, int seed, CancellationToken cancellationToken)
    {
        KernelOperator fitted = covariance.Signal;
        var all = new PointSet([.. Enumerable.Range(0, targets.Dimensions).Select(input => (double[])[.. fitted.Points.Column(input), .. targets.Column(input)])]);
        KernelOperator joint = model.Structure.Covering(fitted, all).Build(model.Kernel, all, model.Compute);
        double[] noises = [.. Enumerable.Range(0, fitted.Size).Select(covariance.VarianceAt)];
        return new JointPrior(joint, noises).Sample(mean, count, seed, model.Solve, cancellationToken);
    }

    public override void LeaveOneOut(PosteriorQuery query, Span<double> means, Span<double> variances) =>
        throw new NotSupportedException("This structure has no leave-one-out predictions.");
}
