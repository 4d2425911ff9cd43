using Sld.Kernels;

namespace Sld.GaussianProcesses;

public sealed partial record GaussianProcess
{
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
        return new Modeller(observations, options ?? new(), cancellationToken).Run();
    }
}

public sealed partial class GaussianProcessFit
{
    private IReadOnlyList<string> inputNames = [];
    private IReadOnlyList<string> choices = [];

    /// <summary>Empty, or a name for each input. The command-line tool finds a saved model's columns by these.</summary>
    public IReadOnlyList<string> InputNames { get => inputNames; internal init => inputNames = value; }

    /// <summary>What <see cref="GaussianProcess.FitAutomatically"/> chose, in sentences for people. It is empty for other fits.</summary>
    public IReadOnlyList<string> Choices { get => choices; internal init => choices = value; }

    /// <summary>The same fit with other <see cref="InputNames"/>.</summary>
    /// <param name="names">None, or a distinct one for each input.</param>
    public GaussianProcessFit WithInputNames(params IReadOnlyList<string> names)
    {
        ArgumentNullException.ThrowIfNull(names);
        return Described(InputColumns.Checked(names, Observations.Inputs.Dimensions), choices);
    }

    internal GaussianProcessFit Described(IEnumerable<string> names, IEnumerable<string> chosen)
    {
        var copy = (GaussianProcessFit)MemberwiseClone();
        (copy.inputNames, copy.choices) = ([.. names], [.. chosen]);
        return copy;
    }
}
