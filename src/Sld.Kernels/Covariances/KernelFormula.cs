namespace Sld.Kernels;

/// <summary>
/// A positive semidefinite kernel of any form, for <see cref="Kernel.From"/>. It need not be stationary, so it cannot be put on a grid.
/// A function of distance alone is faster as a <see cref="KernelProfile"/>.
/// </summary>
public abstract class KernelFormula : ModelFormula
{
    /// <summary>Describes the kernel.</summary>
    /// <param name="inputs">The number of inputs that it reads.</param>
    /// <param name="hyperparameters">Its starting values. Neighbours are sought in units of each input's shortest length among these, or of 1.</param>
    protected KernelFormula(int inputs, params Hyperparameter[] hyperparameters)
        : base(hyperparameters)
    {
        InputCount = Guard.AtLeast(inputs, 1);
        Guard.Indices([.. hyperparameters.Select(static hyperparameter => hyperparameter.Input ?? 0)], inputs, "The input of hyperparameters");
    }

    internal int InputCount { get; }

    /// <summary>Returns k(x, x′).</summary>
    /// <param name="x">The inputs of one point.</param>
    /// <param name="other">The inputs of the other.</param>
    /// <param name="values">The hyperparameters.</param>
    /// <param name="gradient">Receives the derivative by each hyperparameter. It starts as zeros.</param>
    public abstract double Evaluate(ReadOnlySpan<double> x, ReadOnlySpan<double> other, ReadOnlySpan<double> values, Span<double> gradient);
}
