using System.Numerics.Tensors;
using Sld.Kernels;

namespace Sld.GaussianProcesses;

/// <summary>
/// A model conditioned on data. It checks what is asked, and adds the prior mean and the likelihood to the answers of a
/// <see cref="LatentPosterior"/>. Nobody changes the operator once it is here.
/// </summary>
internal sealed class Posterior(GaussianProcess model, Observations observations, NoisyOperator covariance, double[] weights)
{
    private LatentPosterior? latent;

    public GaussianProcess Model => model;

    public Observations Observations => observations;

    /// <summary>A, the kernel matrix plus noise.</summary>
    public NoisyOperator Covariance => covariance;

    /// <summary>α.</summary>
    public double[] Weights => weights;

    private LatentPosterior Latent => latent ?? LazyInitializer.EnsureInitialized(ref latent, ChooseLatent);

    public double[] PredictMean(PointSet points) => Moments(Ask(points, CancellationToken.None), []);

    public Prediction Predict(PointSet points, PredictOptions options, CancellationToken cancellationToken)
    {
        PosteriorQuery query = Ask(points, cancellationToken) with { ExactVariances = options.ExactVariances };
        double[] noise = Observations.PerRow(options.NoiseVariances, points.Count, nameof(options.NoiseVariances));
        double[] exposures = Observations.PerRow(options.Exposures, points.Count, nameof(options.Exposures));
        Model.Likelihood.CheckColumns(noise, exposures);
        double[] variance = new double[points.Count], mean = Moments(query, variance);
        var observed = new ObservedMoments[points.Count];
        for (int row = 0; row < observed.Length; row++)
        {
            cancellationToken.ThrowIfCancellationRequested();
            var conditions = new TargetConditions(noise.Length == 0 ? 0 : noise[row], exposures.Length == 0 ? 1 : exposures[row], options.Coverage);
            observed[row] = Model.Likelihood.Observe(mean[row], variance[row], conditions);
        }

        return new(mean, variance, observed, query.Diagnostics);
    }

    public double[][] Sample(PointSet points, int count, int seed, CancellationToken cancellationToken)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(count);
        double[] mean = Moments(Ask(points, cancellationToken), []);
        ArgumentOutOfRangeException.ThrowIfZero(points.Count, nameof(points));
        return Latent.Sample(points, mean, count, seed, cancellationToken);
    }

    private LatentPosterior ChooseLatent()
    {
        var standard = new StandardPosterior(model, covariance, weights);
        return covariance.Signal.GetAbility<IConditionableOperator>()?.Condition(covariance, weights, Residuals(), standard) ?? standard;
    }

    private double[]? Residuals()
    {
        if (model.Likelihood.GaussianNoise is null)
        {
            return null;
        }

        double[] residuals = model.Mean.Evaluate(observations.Inputs);
        TensorPrimitives.Subtract(observations.Targets, residuals, residuals);
        return residuals;
    }

    private PosteriorQuery Ask(PointSet points, CancellationToken cancellationToken)
    {
        ArgumentNullException.ThrowIfNull(points);
        if (points.Dimensions != Observations.Inputs.Dimensions)
        {
            throw new ArgumentException($"The points have {points.Dimensions} inputs, but the model learned from {Observations.Inputs.Dimensions}.", nameof(points));
        }

        Model.Kernel.Check(points);
        return new(points, cancellationToken);
    }

    /// <summary>Returns the means, and writes the variances unless that span is empty.</summary>
    private double[] Moments(PosteriorQuery query, Span<double> variances)
    {
        double[] means = new double[query.Targets.Count];
        Latent.Predict(query, means, variances);
        TensorPrimitives.Add(means, Model.Mean.Evaluate(query.Targets), means);
        return means;
    }
}
