namespace Sld.Kernels;

/// <summary>
/// A part of a model that you write yourself: a kernel, a likelihood or a mean. It is code alone, which several threads call at once.
/// The current values of its hyperparameters are passed to it in their own units, and its derivatives are with respect to those.
/// </summary>
public abstract class ModelFormula
{
    private protected ModelFormula(Hyperparameter[] hyperparameters)
    {
        ArgumentNullException.ThrowIfNull(hyperparameters);
        Hyperparameters = [.. hyperparameters];
        _ = At([.. hyperparameters.Select(static hyperparameter => hyperparameter.Value)]);
    }

    /// <summary>A name for people and for model files. The default is the class's.</summary>
    public virtual string Name => GetType().Name;

    /// <summary>The hyperparameters, at the values from which a fit starts.</summary>
    public IReadOnlyList<Hyperparameter> Hyperparameters { get; }

    /// <summary>The hyperparameters at other values, which are checked.</summary>
    internal Hyperparameter[] At(double[] values)
    {
        Guard.Length<double>(values, Hyperparameters.Count);
        Guard.Finite(values);
        return [.. Hyperparameters.Zip(values, static (own, value) => own with { Value = own.IsPositive ? Guard.Positive(value, own.Name) : value })];
    }

    /// <summary>Converts θ to the hyperparameters' own units, and returns the span that it wrote.</summary>
    internal Span<double> ToNatural(ReadOnlySpan<double> parameters, Span<double> values)
    {
        for (int p = 0; p < values.Length; p++)
        {
            values[p] = Hyperparameters[p].WithUnconstrained(parameters[p]).Value;
        }

        return values;
    }

    /// <summary>The derivative of one value by its entry of θ.</summary>
    internal double ChainFactor(int p, double value) => Hyperparameters[p].IsPositive ? value : 1;
}
