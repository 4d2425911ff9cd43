using Sld.Kernels;

namespace Sld.GaussianProcesses;

/// <summary>What a model file cannot hold: the machine to run on, and code.</summary>
public sealed record LoadOptions
{
    /// <summary>The threads and vectors to use.</summary>
    public ComputeOptions Compute { get; init => field = value ?? throw new ArgumentNullException(nameof(Compute)); } = ComputeOptions.Default;

    /// <summary>Your own kernel profiles, which the file refers to by <see cref="KernelProfile.Name"/>.</summary>
    public IReadOnlyList<KernelProfile> Profiles { get; init => field = value ?? throw new ArgumentNullException(nameof(Profiles)); } = [];
}
