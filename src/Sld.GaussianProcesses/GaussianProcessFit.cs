using Sld.Kernels;

namespace Sld.GaussianProcesses;

/// <summary>A model conditioned on data, ready to predict. It never changes. Threads may share it, and their calls run side by side.</summary>
public sealed class GaussianProcessFit
{
    internal GaussianProcessFit(TrainedModel trained) => Trained = trained;

    /// <summary>The model, with its learned hyperparameters.</summary>
    public GaussianProcess Model => Trained.Posterior.Model;

    /// <summary>The rows that it is conditioned on.</summary>
    public Observations Observations => Trained.Rows;

    /// <summary>How the hyperparameters were learned, or null if they were given.</summary>
    public FitReport? Report => Trained.Report;

    /// <summary>How well it predicts rows that are hidden from it. An automatic fit has this; for any other, call <see cref="WithValidation"/>.</summary>
    public FitValidation? Validation => Trained.Validation;

    /// <summary>Whether the optimizer and the final solve both converged. If not, <see cref="Diagnostics"/> says why.</summary>
    public bool Converged => Trained.Converged;

    /// <summary>What to know before trusting the predictions, and what to change.</summary>
    public IReadOnlyList<ResultDiagnostic> Diagnostics => Trained.Diagnostics;

    /// <summary>The <see cref="Diagnostics"/> as sentences.</summary>
    public IReadOnlyList<string> Warnings => ResultDiagnostic.Render(Diagnostics);

    /// <summary>The Fourier transform that products run on, or null if they use none.</summary>
    public FftProvider? Fft => Trained.Posterior.Covariance.Signal.Fft;

    /// <summary>Empty, or a name for each input. The command-line tool finds a saved model's columns by these.</summary>
    public IReadOnlyList<string> InputNames => Trained.InputNames;

    /// <summary>What <see cref="GaussianProcess.FitAutomatically"/> chose, in sentences for people. It is empty for other fits.</summary>
    public IReadOnlyList<string> Choices => Trained.Choices;

    /// <summary>Your own notes, such as units or the origin of the data. They are saved with the model, and mean nothing to it.</summary>
    public IReadOnlyDictionary<string, string> Metadata => Trained.Metadata;

    internal TrainedModel Trained { get; }

    /// <summary>Reads a model file of this or any earlier release. It predicts as the saved fit did, with no solve repeated.</summary>
    /// <param name="path">The file.</param>
    /// <param name="options">Threads, and any code of your own that the model uses; null for the defaults.</param>
    /// <exception cref="InvalidDataException">The file is damaged, is not a model, or needs a newer release.</exception>
    public static GaussianProcessFit Load(string path, LoadOptions? options = null)
    {
        using FileStream file = File.OpenRead(path);
        return Load(file, options);
    }

    /// <inheritdoc cref="Load(string, LoadOptions?)"/>
    /// <param name="stream">Is read to its end, and left open.</param>
    /// <param name="options">Threads, and any code of your own that the model uses; null for the defaults.</param>
    public static GaussianProcessFit Load(Stream stream, LoadOptions? options = null)
    {
        ArgumentNullException.ThrowIfNull(stream);
        return new(ModelFile.Read(stream, options ?? new()));
    }

    /// <summary>Writes one self-contained file, which includes the training rows. If that fails, an existing file stays as it was.</summary>
    /// <param name="path">The file; by custom its name ends in .sld.</param>
    /// <exception cref="NotSupportedException">The model is beyond the format's limits.</exception>
    public void Save(string path)
    {
        ArgumentException.ThrowIfNullOrEmpty(path);
        AtomicFile.Write(path, Save);
    }

    /// <summary>Writes the bytes of a model file, which includes the training rows.</summary>
    /// <param name="stream">Is left open.</param>
    /// <exception cref="NotSupportedException">The model is beyond the format's limits.</exception>
    public void Save(Stream stream)
    {
        ArgumentNullException.ThrowIfNull(stream);
        ModelFile.Write(Trained, stream);
    }

    /// <summary>The posterior mean of the latent function, which needs no solve except on a log scale. On a grid, its cost does not grow with the training rows.</summary>
    /// <param name="points">Points anywhere, with the inputs of the training rows.</param>
    public double[] PredictMean(PointSet points) => Trained.InTableUnits.PredictMean(points);

    /// <inheritdoc cref="PredictMean(PointSet)"/>
    /// <param name="points">Points anywhere, with the inputs of the training rows.</param>
    /// <param name="cancellationToken">Checked between pieces of the work.</param>
    public double[] PredictMean(PointSet points, CancellationToken cancellationToken) => Trained.InTableUnits.PredictMean(points, cancellationToken);

    /// <summary>Means, variances and intervals, of the latent function and of a new observation. No point's answer depends on the others.</summary>
    /// <param name="points">Points anywhere, with the inputs of the training rows.</param>
    /// <param name="options">How variances are found, and what is known of the new observations; null for the defaults.</param>
    /// <param name="cancellationToken">Checked before every product.</param>
    /// <exception cref="NumericalException">A solve behind the variances did not converge.</exception>
    public Prediction Predict(PointSet points, PredictOptions? options = null, CancellationToken cancellationToken = default) =>
        Trained.InTableUnits.Predict(points, options ?? new(), cancellationToken);

    /// <summary>Predicts each row of <see cref="Observations"/> from all the others, with no refit and the hyperparameters as they are.</summary>
    /// <param name="options">How variances are found, and the coverage; null for the defaults. Noise variances and exposures are the rows' own.</param>
    /// <param name="cancellationToken">Checked before every product.</param>
    /// <exception cref="NumericalException">A solve behind the variances did not converge.</exception>
    public Prediction LeaveOneOut(PredictOptions? options = null, CancellationToken cancellationToken = default) =>
        Trained.InTableUnits.LeaveOneOut(left: null, options ?? new(), cancellationToken);

    /// <summary>The joint posterior covariance of the latent function at a few points. On a large model it costs a solve per eight points.</summary>
    /// <param name="points">At most 4,096 points.</param>
    /// <param name="cancellationToken">Checked before every product.</param>
    /// <returns>The rows of a symmetric matrix.</returns>
    /// <exception cref="ArgumentException">There are too many points.</exception>
    /// <exception cref="NumericalException">A solve did not converge.</exception>
    public double[][] PredictCovariance(PointSet points, CancellationToken cancellationToken = default) =>
        Trained.InTableUnits.PredictCovariance(points, cancellationToken);

    /// <summary>The gradient of the latent mean by the inputs. It is zero along an input that holds tasks.</summary>
    /// <param name="points">Points anywhere, with the inputs of the training rows.</param>
    /// <param name="cancellationToken">Checked between pieces of the work.</param>
    /// <returns>One array per point, with one derivative per input.</returns>
    public double[][] PredictMeanGradients(PointSet points, CancellationToken cancellationToken = default) =>
        Trained.InTableUnits.PredictMeanGradients(points, cancellationToken);

    /// <summary>The gradients of the latent mean and variance by the inputs. They are zero along an input that holds tasks.</summary>
    /// <param name="points">Points anywhere, with the inputs of the training rows.</param>
    /// <param name="options">How variances are found; null for the defaults.</param>
    /// <param name="cancellationToken">Checked before every product.</param>
    /// <exception cref="NumericalException">A solve behind the variances did not converge.</exception>
    public PredictionGradients PredictGradients(PointSet points, PredictOptions? options = null, CancellationToken cancellationToken = default) =>
        Trained.InTableUnits.PredictGradients(points, options ?? new(), cancellationToken);

    /// <summary>A fit that is conditioned on these rows too. Hyperparameters, names, notes and the <see cref="Report"/> carry over.</summary>
    /// <param name="observations">The new rows. With the old ones they must suit the model's structure; a grid grows to hold them.</param>
    /// <param name="cancellationToken">Checked before every product.</param>
    /// <exception cref="ArgumentException">The rows do not suit the likelihood, the kernel or the structure.</exception>
    public GaussianProcessFit WithAddedRows(Observations observations, CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(observations);
        return new(Trained.Add(observations, cancellationToken));
    }

    /// <summary>Draws the latent function from the posterior, jointly at all the points.</summary>
    /// <param name="points">At least one point. Together with the training rows they must suit the model's structure; a grid grows to hold them.</param>
    /// <param name="count">The number of samples.</param>
    /// <param name="seed">The same seed gives the same samples.</param>
    /// <param name="cancellationToken">Checked before every product.</param>
    /// <returns>One array per sample, with one value per point.</returns>
    /// <exception cref="NumericalException">A solve, or the square root of the covariance, did not converge.</exception>
    public double[][] SamplePosterior(PointSet points, int count, int seed = 0, CancellationToken cancellationToken = default) =>
        Trained.InTableUnits.Sample(points, count, seed, cancellationToken);

    /// <summary>The same fit with a <see cref="Validation"/>, and with diagnostics for what that shows: bad rows, a lost baseline, or intervals that do not hold.</summary>
    /// <param name="cancellationToken">Checked before every product.</param>
    /// <exception cref="NumericalException">A solve behind the variances did not converge.</exception>
    public GaussianProcessFit WithValidation(CancellationToken cancellationToken = default) => new(Validator.Check(Trained, cancellationToken));

    /// <summary>Judges the predictions for rows whose targets are known, and which the fit should not have seen.</summary>
    /// <param name="observations">The rows.</param>
    /// <param name="options">How variances are found, and the coverage; null for the defaults. Noise variances and exposures are the rows' own.</param>
    /// <param name="cancellationToken">Checked before every product.</param>
    /// <exception cref="ArgumentException">The rows do not suit the likelihood or the kernel.</exception>
    public PredictionScore Score(Observations observations, PredictOptions? options = null, CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(observations);
        return Scoring.Score(Trained, Model.Likelihood.Accept(observations), options ?? new(), cancellationToken);
    }

    /// <summary>The points that lie further outside the training rows' range, along some input, than that range is wide. Little but the prior speaks there.</summary>
    /// <param name="points">Points anywhere, with the inputs of the training rows.</param>
    /// <returns>Their indices, in order.</returns>
    public int[] FindRemoteRows(PointSet points) => Trained.InTableUnits.FindRemoteRows(points);

    /// <summary>The same fit with other <see cref="InputNames"/>.</summary>
    /// <param name="names">None, or a distinct one for each input.</param>
    public GaussianProcessFit WithInputNames(params IReadOnlyList<string> names)
    {
        ArgumentNullException.ThrowIfNull(names);
        return new(Trained with { InputNames = [.. InputColumns.Checked(names, Observations.Inputs.Dimensions)] });
    }

    /// <summary>The same fit with one entry of <see cref="Metadata"/> added or replaced.</summary>
    /// <param name="key">Its name. Those that start with "sld." belong to the command-line tool.</param>
    /// <param name="value">Any text.</param>
    public GaussianProcessFit WithMetadata(string key, string value)
    {
        ArgumentNullException.ThrowIfNull(value);
        return new(Trained with { Metadata = new Dictionary<string, string>(Metadata) { [key] = value }.AsReadOnly() });
    }
}
