namespace Sld.GaussianProcesses;

/// <summary>The scale on which a model sees its targets. Predictions and likelihoods are always in the targets' own units.</summary>
public enum TargetTransform
{
    /// <summary>The targets as they are.</summary>
    None,

    /// <summary>Their logarithms, for positive targets with Gaussian noise. The kernel, the mean and the noise then describe the logarithm.</summary>
    Log,
}
