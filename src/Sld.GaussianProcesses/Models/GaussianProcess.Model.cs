using Sld.Estimators;
using Sld.Kernels;

namespace Sld.GaussianProcesses;

/// <summary>An immutable model, and how to compute with it. Its θ is the kernel's, then the likelihood's, then the mean's.</summary>
public sealed partial record GaussianProcess
{
    /// <summary>Equal to any other exact structure, but told from one that the caller chose by its identity.</summary>
    private static readonly ExactStructure Unchosen = new();

    /// <summary>A model with Gaussian noise, a constant mean and exact inference.</summary>
    /// <param name="kernel">The covariance of the latent function, at its starting values.</param>
    public GaussianProcess(Kernel kernel) => Kernel = kernel;

    /// <summary>The covariance of the latent function.</summary>
    public Kernel Kernel { get; init => field = value ?? throw new ArgumentNullException(nameof(Kernel)); }

    /// <summary>How observations depend on the latent function.</summary>
    public Likelihood Likelihood { get; init => field = value ?? throw new ArgumentNullException(nameof(Likelihood)); } = Likelihood.Gaussian();

    /// <summary>The prior mean of the latent function.</summary>
    public MeanFunction Mean { get; init => field = value ?? throw new ArgumentNullException(nameof(Mean)); } = MeanFunction.Constant();

    /// <summary>The scale on which the targets are modelled.</summary>
    public TargetTransform Transform { get; init; }

    /// <summary>Changes of coordinates, after which the kernel and the mean read the inputs. Each input may be named by one.</summary>
    public IReadOnlyList<InputMap> InputMaps { get; init => field = value is null ? throw new ArgumentNullException(nameof(InputMaps)) : [.. value]; } = [];

    /// <summary>
    /// How the kernel matrix is represented. The default is the exact matrix. Unless this or <see cref="Method"/> is set, a fit to more
    /// than 8,000 rows takes a <see cref="VecchiaStructure"/> instead, and says so in <see cref="GaussianProcessFit.Choices"/>.
    /// </summary>
    public KernelStructure Structure { get; init => field = value ?? throw new ArgumentNullException(nameof(Structure)); } = Unchosen;

    /// <summary>How log determinants are found. Null takes Cholesky where the matrix is stored or of low rank, and preconditioned Lanczos elsewhere.</summary>
    public LogDetMethod? Method { get; init; }

    /// <summary>When linear solves stop.</summary>
    public SolveOptions Solve { get; init => field = value ?? throw new ArgumentNullException(nameof(Solve)); } = new() { Tolerance = 1e-6 };

    /// <summary>The threads and vectors to use.</summary>
    public ComputeOptions Compute { get; init => field = value ?? throw new ArgumentNullException(nameof(Compute)); } = ComputeOptions.Default;

    /// <summary>Every hyperparameter, in the order of θ.</summary>
    public IReadOnlyList<Hyperparameter> Hyperparameters => [.. Kernel.Hyperparameters, .. Likelihood.Hyperparameters, .. Mean.Hyperparameters];

    /// <summary>Whether the caller has left both the structure and the method to their defaults.</summary>
    internal bool LeavesStructureOpen => ReferenceEquals(Structure, Unchosen) && Method is null;

    /// <summary>Whether the number of probes is ours to choose, so that a fit may use few at first and more near the optimum.</summary>
    internal bool ChoosesProbes => DefaultedMethod.Traits.LeavesProbesOpen;

    /// <summary>The method that runs. Probes stay the same throughout a stage of a fit, so their number is fixed.</summary>
    internal LogDetMethod EffectiveMethod => ChoosesProbes ? DefaultedMethod.WithProbes(Block.Width) : DefaultedMethod;

    private LogDetMethod DefaultedMethod => Method ?? (Structure.PrefersFactorization ? new CholeskyMethod() : new LanczosMethod());

    /// <summary>The vector θ, in which each positive hyperparameter appears as its logarithm.</summary>
    public double[] GetParameters() => [.. Hyperparameters.Select(static hyperparameter => hyperparameter.Unconstrained)];

    /// <summary>The names of the coordinates that <see cref="InputMaps"/> make, to which <see cref="Hyperparameter.Input"/> refers.</summary>
    /// <param name="inputNames">The name of each of the table's inputs.</param>
    public IReadOnlyList<string> NameCoordinates(IReadOnlyList<string> inputNames) => InputMap.Rename(InputMaps, inputNames);

    /// <summary>The unit that an input map gives a coordinate, such as "km" on a sphere, or null.</summary>
    /// <param name="coordinate">The coordinate, as in <see cref="Hyperparameter.Input"/>.</param>
    /// <param name="inputs">The number of the table's inputs.</param>
    public string? UnitOfCoordinate(int coordinate, int inputs)
    {
        int source = InputMap.Sources(InputMaps, inputs)[coordinate];
        return InputMaps.FirstOrDefault(map => map.Inputs.Contains(source))?.Unit;
    }

    /// <summary>The same model at another θ.</summary>
    /// <param name="parameters">One value per hyperparameter.</param>
    public GaussianProcess WithParameters(ReadOnlySpan<double> parameters)
    {
        Guard.Length(parameters, Hyperparameters.Count);
        Guard.Finite(parameters);
        int kernelEnd = Kernel.Hyperparameters.Count, likelihoodEnd = kernelEnd + Likelihood.Hyperparameters.Count;
        return this with
        {
            Kernel = Kernel.WithParameters(parameters[..kernelEnd]),
            Likelihood = Likelihood.WithParameters(parameters[kernelEnd..likelihoodEnd]),
            Mean = Mean.WithParameters(parameters[likelihoodEnd..]),
        };
    }

    /// <summary>The kernel, the likelihood and the mean at their current values, and the structure.</summary>
    public override string ToString() => string.Join(
        ", ",
        [
            $"{Kernel}",
            $"{Likelihood} likelihood",
            .. Likelihood.Hyperparameters.Concat(Mean.Hyperparameters).Select(static hyperparameter => FormattableString.Invariant($"{hyperparameter.Name} {hyperparameter.Value:G4}")),
            $"{Structure}",
        ]);

    /// <summary>The rows as the kernel and the likelihood see them. The facades call this once, and the folders between know only its result.</summary>
    internal Observations Encode(Observations data) => Transform != TargetTransform.None && Likelihood.GaussianNoise is null
        ? throw new ArgumentException($"A log scale needs Gaussian noise, not the {Likelihood} likelihood.")
        : data.Encode(InputMaps, Transform);

    /// <summary>Fills in the starting values that the caller left to the data.</summary>
    internal GaussianProcess StartFrom(DataSummary data) => this with { Likelihood = Likelihood.StartFrom(data), Mean = Mean.StartFrom(data) };

    internal bool Reads(int input) => Kernel.Inputs.Contains(input) || Mean.Formula.Reads(input);
}
