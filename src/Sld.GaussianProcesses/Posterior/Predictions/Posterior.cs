using System.Numerics.Tensors;
using Sld.Kernels;

namespace Sld.GaussianProcesses;

/// <summary>
/// The Gaussian posterior of the latent function: mean m + K* α, and covariance K** − K* A⁻¹ K*'. Under the Laplace
/// approximation the noise in A is the reciprocal of each row's curvature. Nobody changes the operator once it is here.
/// </summary>
internal sealed class Posterior(GaussianProcess model, Observations observations, NoisyOperator covariance, double[] weights)
{
    private readonly VarianceEngine variances = new(covariance, model);

    public GaussianProcess Model { get; } = model;

    public Observations Observations => observations;

    /// <summary>A, the kernel matrix plus noise.</summary>
    public NoisyOperator Covariance { get; } = covariance;

    /// <summary>α.</summary>
    public double[] Weights => weights;

    public double[] PredictMean(PointSet points) => Mean(points, CrossCovarianceWith(points));

    public Prediction Predict(PointSet points, PredictOptions options, CancellationToken cancellationToken)
    {
        CrossCovariance cross = CrossCovarianceWith(points);
        double[] noise = Observations.PerRow(options.NoiseVariances, points.Count, nameof(options.NoiseVariances));
        double[] exposures = Observations.PerRow(options.Exposures, points.Count, nameof(options.Exposures));
        Model.Likelihood.CheckColumns(noise, exposures);
        List<ResultDiagnostic> diagnostics = [];
        double[] mean = Mean(points, cross), variance = variances.Compute(points, cross, options.ExactVariances, diagnostics, cancellationToken);
        var observed = new ObservedMoments[points.Count];
        for (int row = 0; row < observed.Length; row++)
        {
            cancellationToken.ThrowIfCancellationRequested();
            var conditions = new TargetConditions(noise.Length == 0 ? 0 : noise[row], exposures.Length == 0 ? 1 : exposures[row], options.Coverage);
            observed[row] = Model.Likelihood.Observe(mean[row], variance[row], conditions);
        }

        return new(mean, variance, observed, diagnostics);
    }

    public double[][] Sample(PointSet points, int count, int seed, CancellationToken cancellationToken)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(count);
        double[] mean = PredictMean(points);
        ArgumentOutOfRangeException.ThrowIfZero(points.Count, nameof(points));
        KernelOperator fitted = Covariance.Signal;
        var all = new PointSet([.. Enumerable.Range(0, points.Dimensions).Select(input => (double[])[.. fitted.Points.Column(input), .. points.Column(input)])]);
        KernelOperator joint = Model.Structure.Covering(fitted, all).Build(Model.Kernel, all, Model.Compute);
        double[] noises = [.. Enumerable.Range(0, fitted.Size).Select(Covariance.VarianceAt)];
        return new JointPrior(joint, noises).Sample(mean, count, seed, Model.Solve, cancellationToken);
    }

    private CrossCovariance CrossCovarianceWith(PointSet points)
    {
        ArgumentNullException.ThrowIfNull(points);
        if (points.Dimensions != Observations.Inputs.Dimensions)
        {
            throw new ArgumentException($"The points have {points.Dimensions} inputs, but the model learned from {Observations.Inputs.Dimensions}.", nameof(points));
        }

        Model.Kernel.Check(points);
        return Covariance.Signal.CrossCovarianceWith(points);
    }

    private double[] Mean(PointSet points, CrossCovariance cross)
    {
        double[] mean = new double[points.Count];
        cross.Multiply(Weights, mean, 1);
        TensorPrimitives.Add(mean, Model.Mean.Evaluate(points), mean);
        return mean;
    }
}
