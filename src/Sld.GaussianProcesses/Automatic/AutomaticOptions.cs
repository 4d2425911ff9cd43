using Sld.Estimators;
using Sld.Kernels;

namespace Sld.GaussianProcesses;

/// <summary>What <see cref="GaussianProcess.FitAutomatically"/> is told. Whatever is null, it chooses from the data.</summary>
public sealed record AutomaticOptions
{
    /// <summary>Empty, or a distinct name for each input. Without names, an expression calls the inputs x0, x1 and so on.</summary>
    public IReadOnlyList<string> InputNames { get; init => field = value is null ? throw new ArgumentNullException(nameof(InputNames)) : [.. value]; } = [];

    /// <summary>
    /// The form of the kernel, such as <c>matern32(lon,lat)*rbf(day)+periodic(day, period=365)</c>: sums and products of rbf,
    /// matern12, matern32, matern52, rq, periodic and constant. A name alone reads every input. Each term gets an amplitude.
    /// </summary>
    public string? KernelExpression { get; init; }

    /// <summary>How observations depend on the latent function. The default is Gaussian noise.</summary>
    public Likelihood Likelihood { get; init => field = value ?? throw new ArgumentNullException(nameof(Likelihood)); } = Likelihood.Gaussian();

    /// <summary>The prior mean. Unless it is set, it is a learned constant, or a linear trend where that earns its place.</summary>
    public MeanFunction Mean { get => StatedMean ?? MeanFunction.Constant(); init => StatedMean = value ?? throw new ArgumentNullException(nameof(Mean)); }

    /// <summary>The scale of the targets. Null takes logarithms of positive targets that fit far better so, unless the kernel, the mean or a noise is given.</summary>
    public TargetTransform? Transform { get; init; }

    /// <summary>Categories, coordinates on a sphere, or turned axes. With none, a map of two inputs is turned if that earns its place.</summary>
    public IReadOnlyList<InputMap> InputMaps { get; init => field = value is null ? throw new ArgumentNullException(nameof(InputMaps)) : [.. value]; } = [];

    /// <summary>The inputs that count days. The calendar's day, week and year are tried as their seasons.</summary>
    public IReadOnlyList<int> DateInputs { get; init => field = value is null ? throw new ArgumentNullException(nameof(DateInputs)) : [.. value]; } = [];

    /// <summary>
    /// Values that are known and not learned, by a hyperparameter's name, such as <c>period</c>, or by that and an input's, such as
    /// <c>length scale:depth</c>. A name stands for all that have it. A noise of 0 becomes the least that keeps the matrix definite.
    /// </summary>
    public IReadOnlyDictionary<string, double> Fixed
    {
        get;
        init => field = value?.ToDictionary() ?? throw new ArgumentNullException(nameof(Fixed));
    } = new Dictionary<string, double>();

    /// <summary>How the kernel matrix is represented.</summary>
    public KernelStructure? Structure { get; init; }

    /// <summary>How log determinants are found.</summary>
    public LogDetMethod? Method { get; init; }

    /// <summary>Roughly the most bytes that a chosen structure may take, beyond those per row. The default is 2 GB.</summary>
    public double MemoryBudget { get; init => field = Guard.Positive(value, nameof(MemoryBudget)); } = 2e9;

    /// <summary>The <see cref="VecchiaStructure.Budget"/>, if that structure is chosen.</summary>
    public double Budget { get; init => field = new VecchiaStructure { Budget = value }.Budget; } = new VecchiaStructure().Budget;

    /// <summary>The most steps to take after the search for a kernel.</summary>
    public int MaxIterations { get; init => field = Guard.AtLeast(value, 0, nameof(MaxIterations)); } = 200;

    /// <summary>Chooses the probes, unless <see cref="Method"/> is given. The search for a kernel does not depend on it.</summary>
    public int Seed { get; init; }

    /// <summary>The threads and vectors to use.</summary>
    public ComputeOptions Compute { get; init => field = value ?? throw new ArgumentNullException(nameof(Compute)); } = ComputeOptions.Default;

    /// <summary>Told of every step after the search for a kernel.</summary>
    public IProgress<FitProgress>? Progress { get; init; }

    internal MeanFunction? StatedMean { get; private init; }

    /// <summary>Whether pilot fits are exact on patches, even where Vecchia's likelihood could serve.</summary>
    internal bool PilotsOnPatches { get; init; }
}
