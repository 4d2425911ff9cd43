namespace Sld.Kernels;

/// <summary>An immutable covariance function k(x, x′), with the current values of its hyperparameters.</summary>
public abstract partial class Kernel
{
    private protected Kernel()
    {
    }

    /// <summary>The hyperparameters, in the order of θ and of every gradient.</summary>
    public abstract IReadOnlyList<Hyperparameter> Hyperparameters { get; }

    /// <summary>The same kernel at another θ, in which each positive hyperparameter appears as its logarithm.</summary>
    /// <param name="parameters">One value per hyperparameter.</param>
    public abstract Kernel WithParameters(ReadOnlySpan<double> parameters);

    /// <summary>Writes each input's shortest length scale at θ, or infinity where the kernel ignores that input.</summary>
    internal abstract void GetLengthScales(ReadOnlySpan<double> parameters, Span<double> lengthScales);
}
