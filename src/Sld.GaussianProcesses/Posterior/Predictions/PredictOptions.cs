namespace Sld.GaussianProcesses;

/// <summary>How to predict.</summary>
public sealed record PredictOptions
{
    private readonly double[] noiseVariances = [], exposures = [];

    /// <summary>Whether to solve a linear system per point for its variance, where an approximation would otherwise be used.</summary>
    public bool ExactVariances { get; init; }

    /// <summary>The probability inside each interval, from 0.01 to 0.999999.</summary>
    public double Coverage
    {
        get;
        init => field = value is >= 0.01 and <= 0.999999 ? value : throw new ArgumentOutOfRangeException(nameof(Coverage), value, "Coverage must be from 0.01 to 0.999999.");
    } = 0.95;

    /// <summary>For Gaussian noise: empty, or each new observation's known noise variance, to which the learned one is added.</summary>
    public ReadOnlySpan<double> NoiseVariances { get => noiseVariances; init => noiseVariances = [.. value]; }

    /// <summary>For counts: each new observation's exposure, or empty for exposures of 1.</summary>
    public ReadOnlySpan<double> Exposures { get => exposures; init => exposures = [.. value]; }
}
