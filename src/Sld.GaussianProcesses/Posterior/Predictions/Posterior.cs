using System.Numerics.Tensors;
using Sld.Kernels;

namespace Sld.GaussianProcesses;

/// <summary>
/// A model conditioned on data. It checks what is asked, and adds the prior mean and the likelihood to the answers of a
/// <see cref="LatentPosterior"/>. Nobody changes the operator once it is here.
/// </summary>
/// <param name="model">The model.</param>
/// <param name="observations">The rows that it has accepted.</param>
/// <param name="covariance">A, the kernel matrix plus noise.</param>
/// <param name="weights">α.</param>
/// <param name="dense">The factor of all of A, if there is one already.</param>
internal sealed class Posterior(GaussianProcess model, Observations observations, NoisyOperator covariance, double[] weights, DenseVariances? dense = null)
{
    /// <summary>The matrix of this many points takes 128 MB.</summary>
    private const int MostJointPoints = 4096;

    private Once<LatentPosterior>? latent;
    private InputDifferences? differences;

    public GaussianProcess Model => model;

    public Observations Observations => observations;

    /// <summary>A, the kernel matrix plus noise.</summary>
    public NoisyOperator Covariance => covariance;

    /// <summary>α.</summary>
    public double[] Weights => weights;

    public VarianceEngine Variances { get; } = new(covariance, model, dense);

    private InputDifferences Differences => differences ??= new(covariance.Signal);

    public double[] PredictMean(PointSet points, CancellationToken cancellationToken = default) => Moments(Ask(points, cancellationToken), []);

    public Prediction Predict(PointSet points, PredictOptions options, CancellationToken cancellationToken)
    {
        PosteriorQuery query = Ask(points, cancellationToken) with { ExactVariances = options.ExactVariances };
        double[] noise = Observations.PerRow(options.NoiseVariances, points.Count, nameof(options.NoiseVariances));
        double[] exposures = Observations.PerRow(options.Exposures, points.Count, nameof(options.Exposures));
        Model.Likelihood.CheckColumns(noise, exposures);
        double[] variances = new double[points.Count], means = Moments(query, variances);
        return new(means, variances, Observe(means, variances, noise, exposures, options.Coverage), query.Diagnostics) { Coverage = options.Coverage };
    }

    /// <summary>Predicts some of the training rows, or all if that is null, each from all the others.</summary>
    public Prediction LeaveOneOut(int[]? rows, PredictOptions options, CancellationToken cancellationToken)
    {
        if (!options.NoiseVariances.IsEmpty || !options.Exposures.IsEmpty)
        {
            throw new ArgumentException("Leave-one-out predictions use the training rows' own noise variances and exposures, so give none.", nameof(options));
        }

        Observations left = rows is null ? observations : observations.Subset(rows);
        var query = new PosteriorQuery(left.Inputs, cancellationToken) { ExactVariances = options.ExactVariances };
        double[] means = new double[left.Count], variances = new double[left.Count];
        Latent(cancellationToken).LeaveOneOut(query, rows ?? [.. Enumerable.Range(0, left.Count)], means, variances);
        TensorPrimitives.Add(means, Model.Mean.Evaluate(left.Inputs), means);
        var observed = Observe(means, variances, left.NoiseVariances, left.Exposures, options.Coverage);
        return new(means, variances, observed, query.Diagnostics) { Coverage = options.Coverage };
    }

    public double[][] PredictCovariance(PointSet points, CancellationToken cancellationToken)
    {
        Check(points);
        if (points.Count > MostJointPoints)
        {
            throw new ArgumentException($"A joint covariance takes at most {MostJointPoints} points, not {points.Count}. Use SamplePosterior for more.", nameof(points));
        }

        return points.Count == 0 ? [] : [.. Latent(cancellationToken).GetCovariance(points, cancellationToken).Chunk(points.Count)];
    }

    public double[][] PredictMeanGradients(PointSet points, CancellationToken cancellationToken)
    {
        PosteriorQuery query = Differences.Displace(Ask(points, cancellationToken));
        return Differences.Gradients(query.Targets, Moments(query, []));
    }

    public PredictionGradients PredictGradients(PointSet points, PredictOptions options, CancellationToken cancellationToken)
    {
        PosteriorQuery query = Differences.Displace(Ask(points, cancellationToken) with { ExactVariances = options.ExactVariances });
        double[] variances = new double[query.Targets.Count], means = Moments(query, variances);
        return new(Differences.Gradients(query.Targets, means), Differences.Gradients(query.Targets, variances), query.Diagnostics);
    }

    public double[][] Sample(PointSet points, int count, int seed, CancellationToken cancellationToken)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(count);
        double[] mean = PredictMean(points, cancellationToken);
        ArgumentOutOfRangeException.ThrowIfZero(points.Count, nameof(points));
        return Latent(cancellationToken).Sample(points, mean, count, seed, cancellationToken);
    }

    /// <summary>Refuses points on which the model is not defined.</summary>
    public void Check(PointSet points)
    {
        ArgumentNullException.ThrowIfNull(points);
        if (points.Dimensions != Observations.Inputs.Dimensions)
        {
            throw new ArgumentException($"The points have {points.Dimensions} inputs, but the training rows have {Observations.Inputs.Dimensions}.", nameof(points));
        }

        Model.Kernel.Check(points);
    }

    /// <summary>The targets less the prior mean.</summary>
    public static double[] Residuals(GaussianProcess model, Observations observations)
    {
        double[] residuals = model.Mean.Evaluate(observations.Inputs);
        TensorPrimitives.Subtract(observations.Targets, residuals, residuals);
        return residuals;
    }

    private LatentPosterior Latent(CancellationToken cancellationToken) =>
        (latent ?? LazyInitializer.EnsureInitialized(ref latent, () => new(_ => ChooseLatent()))).Get(cancellationToken);

    private LatentPosterior ChooseLatent()
    {
        if (covariance.Signal.GetAbility<IConditionableOperator>() is not { } own)
        {
            return new StandardPosterior(model, covariance, weights, Variances);
        }

        NoisyOperator reference = own.Reference(covariance);
        return own.Condition(covariance, weights, GaussianResiduals(), new StandardPosterior(model, reference, weights, new(reference, model, null)));
    }

    private double[]? GaussianResiduals() => model.Likelihood.GaussianNoise is null ? null : Residuals(model, observations);

    private PosteriorQuery Ask(PointSet points, CancellationToken cancellationToken)
    {
        Check(points);
        cancellationToken.ThrowIfCancellationRequested();
        return new(points, cancellationToken);
    }

    /// <summary>Returns the means, and writes the variances unless that span is empty.</summary>
    private double[] Moments(PosteriorQuery query, Span<double> variances)
    {
        double[] means = new double[query.Targets.Count];
        Latent(query.CancellationToken).Predict(query, means, variances);
        TensorPrimitives.Add(means, Model.Mean.Evaluate(query.Targets), means);
        return means;
    }

    private ObservedMoments[] Observe(double[] means, double[] variances, ReadOnlySpan<double> noise, ReadOnlySpan<double> exposures, double coverage)
    {
        var observed = new ObservedMoments[means.Length];
        var usual = new TargetConditions(0, 1, coverage);
        for (int row = 0; row < observed.Length; row++)
        {
            var conditions = usual with { NoiseVariance = noise.IsEmpty ? 0 : noise[row], Exposure = exposures.IsEmpty ? 1 : exposures[row] };
            observed[row] = Model.Likelihood.Observe(means[row], variances[row], conditions);
        }

        return observed;
    }
}
