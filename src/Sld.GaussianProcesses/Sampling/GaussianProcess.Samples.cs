using Sld.Kernels;

namespace Sld.GaussianProcesses;

public sealed partial record GaussianProcess
{
    /// <summary>Draws the latent function from the prior. A mean that has no starting value counts as zero.</summary>
    /// <param name="points">At least one point. They must suit <see cref="Structure"/>.</param>
    /// <param name="count">The number of samples.</param>
    /// <param name="seed">The same seed gives the same samples.</param>
    /// <param name="cancellationToken">Checked before every product.</param>
    /// <returns>One array per sample, with one value per point.</returns>
    /// <exception cref="NumericalException">The square root of the covariance did not converge.</exception>
    public double[][] SamplePrior(PointSet points, int count, int seed = 0, CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(points);
        ArgumentOutOfRangeException.ThrowIfZero(points.Count, nameof(points));
        ArgumentOutOfRangeException.ThrowIfNegative(count);
        return new JointPrior(Structure.Build(Kernel, points, Compute), []).Sample(Mean.Evaluate(points), count, seed, Solve, cancellationToken);
    }
}
