using Sld.Kernels;

namespace Sld.GaussianProcesses;

/// <summary>What a model file cannot hold: the machine to run on, and code.</summary>
public sealed record LoadOptions
{
    /// <summary>The threads and vectors to use.</summary>
    public ComputeOptions Compute { get; init => field = value ?? throw new ArgumentNullException(nameof(Compute)); } = ComputeOptions.Default;

    /// <summary>Your own kernel profiles, which the file refers to by <see cref="KernelProfile.Name"/>.</summary>
    public IReadOnlyList<KernelProfile> Profiles { get; init => field = value ?? throw new ArgumentNullException(nameof(Profiles)); } = [];

    /// <summary>Your own kernels, likelihoods and means, which the file refers to by <see cref="ModelFormula.Name"/>.</summary>
    public IReadOnlyList<ModelFormula> Formulas { get; init => field = value ?? throw new ArgumentNullException(nameof(Formulas)); } = [];

    /// <summary>Your own structures, which the file refers to by the name of their class. They need the settings that they were saved with.</summary>
    public IReadOnlyList<KernelStructure> Structures { get; init => field = value ?? throw new ArgumentNullException(nameof(Structures)); } = [];

    internal static InvalidDataException Missing(string what, string name, string list) => new(
        $"The model uses the {what} '{name}', which is code and so not in the file. Load it from C#, with an instance in {nameof(LoadOptions)}.{list}.");

    internal T Formula<T>(string what, string name)
        where T : ModelFormula => Formulas.OfType<T>().FirstOrDefault(formula => formula.Name == name) ?? throw Missing(what, name, nameof(Formulas));
}
