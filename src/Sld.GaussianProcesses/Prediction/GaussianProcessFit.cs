using System.Numerics.Tensors;
using Sld.Kernels;

namespace Sld.GaussianProcesses;

/// <summary>A model conditioned on data, ready to predict. It never changes, and threads may share it.</summary>
public sealed partial class GaussianProcessFit
{
    private readonly VarianceEngine variances;

    internal GaussianProcessFit(GaussianProcess model, Observations observations, Posterior posterior)
    {
        Model = model;
        Observations = observations;
        Posterior = posterior;
        variances = new(posterior.Covariance, model);
    }

    /// <summary>The model, with its learned hyperparameters.</summary>
    public GaussianProcess Model { get; }

    /// <summary>The rows that it is conditioned on.</summary>
    public Observations Observations { get; }

    /// <summary>How the hyperparameters were learned, or null if they were given.</summary>
    public FitReport? Report { get; internal init; }

    /// <summary>Whether the optimizer and the final solve both converged. If not, <see cref="Warnings"/> says why.</summary>
    public bool Converged { get; internal init; }

    /// <summary>What to know before trusting the predictions, and what to change.</summary>
    public IReadOnlyList<string> Warnings { get; internal init; } = [];

    /// <summary>The Fourier transform that products run on, or null if they use none.</summary>
    public FftProvider? Fft => Posterior.Covariance.Signal.Fft;

    internal Posterior Posterior { get; }

    /// <summary>The posterior mean of the latent function, which costs about one product for any number of points.</summary>
    /// <param name="points">Points anywhere, with the inputs of the training rows.</param>
    public double[] PredictMean(PointSet points) => Mean(points, CrossCovarianceWith(points));

    /// <summary>Means, variances and intervals, of the latent function and of a new observation. No point's answer depends on the others.</summary>
    /// <param name="points">Points anywhere, with the inputs of the training rows.</param>
    /// <param name="options">How variances are found, and what is known of the new observations; null for the defaults.</param>
    /// <param name="cancellationToken">Checked before every product.</param>
    /// <exception cref="NumericalException">A solve behind the variances did not converge.</exception>
    public Prediction Predict(PointSet points, PredictOptions? options = null, CancellationToken cancellationToken = default)
    {
        options ??= new();
        CrossCovariance cross = CrossCovarianceWith(points);
        double[] noise = Observations.PerRow(options.NoiseVariances, points.Count, nameof(options.NoiseVariances));
        double[] exposures = Observations.PerRow(options.Exposures, points.Count, nameof(options.Exposures));
        Model.Likelihood.CheckColumns(noise, exposures);
        List<string> warnings = [];
        double[] mean = Mean(points, cross), variance = variances.Compute(points, cross, options.ExactVariances, warnings, cancellationToken);
        var observed = new ObservedMoments[points.Count];
        for (int row = 0; row < observed.Length; row++)
        {
            cancellationToken.ThrowIfCancellationRequested();
            var conditions = new TargetConditions(noise.Length == 0 ? 0 : noise[row], exposures.Length == 0 ? 1 : exposures[row], options.Coverage);
            observed[row] = Model.Likelihood.Observe(mean[row], variance[row], conditions);
        }

        return new(mean, variance, observed, warnings);
    }

    private CrossCovariance CrossCovarianceWith(PointSet points)
    {
        ArgumentNullException.ThrowIfNull(points);
        if (points.Dimensions != Observations.Inputs.Dimensions)
        {
            throw new ArgumentException($"The points have {points.Dimensions} inputs, but the model learned from {Observations.Inputs.Dimensions}.", nameof(points));
        }

        Model.Kernel.Check(points);
        return Posterior.Covariance.Signal.CrossCovarianceWith(points);
    }

    private double[] Mean(PointSet points, CrossCovariance cross)
    {
        double[] mean = new double[points.Count];
        cross.Multiply(Posterior.Weights, mean, 1);
        TensorPrimitives.Add(mean, Model.Mean.Evaluate(points), mean);
        return mean;
    }
}
