namespace Sld.Kernels;

/// <summary>What a hyperparameter measures, which fixes its unit and whether it must be positive.</summary>
public enum HyperparameterKind
{
    /// <summary>A positive distance along an input: a length scale, a period, the width of a change.</summary>
    Length,

    /// <summary>A positive reciprocal distance along an input: a frequency, a bandwidth, a steepness.</summary>
    Rate,

    /// <summary>A position along an input, of either sign.</summary>
    Location,

    /// <summary>A standard deviation of the function, in the unit of the targets.</summary>
    Amplitude,

    /// <summary>A variance of the function, in the squared unit of the targets.</summary>
    Variance,

    /// <summary>A standard deviation of the observation noise, in the unit of the targets.</summary>
    Noise,

    /// <summary>A positive number with no unit.</summary>
    Shape,

    /// <summary>A number of either sign.</summary>
    Coefficient,
}

/// <summary>One learnable number of a model, in its natural unit.</summary>
/// <param name="Name">A name for people, such as "length scale".</param>
/// <param name="Kind">What it measures.</param>
/// <param name="Value">Its value.</param>
/// <param name="Input">The input that it belongs to, or null when there is no single one.</param>
public readonly record struct Hyperparameter(string Name, HyperparameterKind Kind, double Value, int? Input = null)
{
    /// <summary>Whether optimizers and gradients work with the logarithm of <see cref="Value"/>.</summary>
    public bool IsPositive => Kind is not (HyperparameterKind.Location or HyperparameterKind.Coefficient);

    /// <summary>The value as an entry of θ.</summary>
    internal double Unconstrained => IsPositive ? Math.Log(Value) : Value;

    internal Hyperparameter WithUnconstrained(double parameter) => this with { Value = IsPositive ? Math.Exp(parameter) : parameter };
}
