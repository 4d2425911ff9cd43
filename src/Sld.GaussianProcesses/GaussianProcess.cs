using Sld.Estimators;
using Sld.Kernels;

namespace Sld.GaussianProcesses;

// What a model can do. Models/GaussianProcess.Model.cs says what it is, which is all that the folders below know of it.
public sealed partial record GaussianProcess
{
    /// <summary>Beyond this many rows, learning with the exact matrix takes many minutes.</summary>
    private const int MostLearnedRows = 8000;

    /// <summary>
    /// Chooses a kernel, its starting values and a structure from the data, and learns the hyperparameters with their standard
    /// errors. <see cref="GaussianProcessFit.Choices"/> says what it chose. The data need no scaling.
    /// </summary>
    /// <param name="observations">The data.</param>
    /// <param name="options">The choices that you make yourself; null for none.</param>
    /// <param name="cancellationToken">Checked before every product.</param>
    /// <exception cref="ArgumentException">The kernel expression is wrong, no input varies, or the data do not suit the options.</exception>
    /// <exception cref="NumericalException">The likelihood cannot be evaluated.</exception>
    public static GaussianProcessFit FitAutomatically(Observations observations, AutomaticOptions? options = null, CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(observations);
        return new(new Modeller(observations, options ?? new(), cancellationToken).Run());
    }

    /// <summary>Binds the model to data, for evaluating the marginal likelihood at this θ or others.</summary>
    /// <param name="observations">The data.</param>
    /// <exception cref="ArgumentException">The data do not suit the likelihood, the kernel or the structure.</exception>
    public MarginalLikelihood Bind(Observations observations)
    {
        ArgumentNullException.ThrowIfNull(observations);
        return ModelBinding.Bind(this, Encode(observations));
    }

    /// <summary>Learns the hyperparameters by maximizing the marginal likelihood, starting from their current values.</summary>
    /// <param name="observations">The data.</param>
    /// <param name="options">Limits, bounds and progress reports; null for the defaults.</param>
    /// <param name="cancellationToken">Checked before every product.</param>
    /// <exception cref="ArgumentException">The data do not suit the likelihood, the kernel or the structure.</exception>
    /// <exception cref="NumericalException">The likelihood cannot be evaluated at the starting values.</exception>
    public GaussianProcessFit Fit(Observations observations, FitOptions? options = null, CancellationToken cancellationToken = default) =>
        AtScale(observations, MostLearnedRows, likelihood => new Trainer(likelihood, options ?? new(), cancellationToken).Run());

    /// <summary>Conditions on data with the hyperparameters as they are, which takes a solve and no log determinant.</summary>
    /// <param name="observations">The data.</param>
    /// <param name="cancellationToken">Checked before every product.</param>
    /// <exception cref="ArgumentException">The data do not suit the likelihood, the kernel or the structure.</exception>
    public GaussianProcessFit Condition(Observations observations, CancellationToken cancellationToken = default) =>
        AtScale(observations, new CholeskyMethod().MaxSize, likelihood => TrainedModel.Condition(likelihood, report: null, [], cancellationToken));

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
        PointSet mapped = InputMap.Apply(InputMaps, points);
        var prior = new JointPrior(Structure.Build(Kernel, mapped, Compute), []);
        return TablePosterior.DecodeSamples(this, prior.Sample(Mean.Evaluate(mapped), count, seed, this, cancellationToken));
    }

    /// <summary>Trains on the data, by Vecchia's approximation if they are too many for a default structure.</summary>
    private GaussianProcessFit AtScale(Observations observations, int mostExactRows, Func<MarginalLikelihood, TrainedModel> train)
    {
        ArgumentNullException.ThrowIfNull(observations);
        Observations rows = Likelihood.Accept(observations);
        if (!LeavesStructureOpen || observations.Count <= mostExactRows)
        {
            return new(train(Bind(observations)) with { Rows = rows });
        }

        TrainedModel fit = train((this with { Structure = new VecchiaStructure() }).Bind(observations));
        string reason = $"The exact matrix of {observations.Count} rows would be slow or too large; to have it anyway, set Structure.";
        GaussianProcess learned = fit.Posterior.Model;
        return new(fit with { Rows = rows, Choices = [$"Kernel: {learned.Kernel}", $"Structure: {learned.Structure.Description}. {reason}"] });
    }
}
