using Sld.Kernels;

namespace Sld.GaussianProcesses;

public sealed partial class GaussianProcessFit
{
    /// <summary>Draws the latent function from the posterior, jointly at all the points.</summary>
    /// <param name="points">At least one point. Together with the training rows they must suit the model's structure; a grid grows to hold them.</param>
    /// <param name="count">The number of samples.</param>
    /// <param name="seed">The same seed gives the same samples.</param>
    /// <param name="cancellationToken">Checked before every product.</param>
    /// <returns>One array per sample, with one value per point.</returns>
    /// <exception cref="NumericalException">A solve, or the square root of the covariance, did not converge.</exception>
    public double[][] SamplePosterior(PointSet points, int count, int seed = 0, CancellationToken cancellationToken = default)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(count);
        double[] mean = PredictMean(points);
        ArgumentOutOfRangeException.ThrowIfZero(points.Count, nameof(points));
        KernelOperator fitted = Posterior.Covariance.Signal;
        var all = new PointSet([.. Enumerable.Range(0, points.Dimensions).Select(input => (double[])[.. fitted.Points.Column(input), .. points.Column(input)])]);
        KernelOperator joint = Model.Structure.Covering(fitted, all).Build(Model.Kernel, all, Model.Compute);
        double[] noises = [.. Enumerable.Range(0, fitted.Size).Select(Posterior.Covariance.VarianceAt)];
        return new JointPrior(joint, noises).Sample(mean, count, seed, Model.Solve, cancellationToken);
    }
}
