using System.Globalization;
using System.Numerics.Tensors;

namespace Sld.Kernels;

/// <summary>An immutable covariance function k(x, x′), with the current values of its hyperparameters.</summary>
public abstract partial class Kernel
{
    private protected Kernel(IEnumerable<int> inputs, IEnumerable<Hyperparameter> hyperparameters)
    {
        Inputs = [.. inputs.Distinct().Order()];
        Hyperparameters = [.. hyperparameters];
        ParameterCount = Hyperparameters.Count;
    }

    /// <summary>The hyperparameters, in the order of θ and of every gradient.</summary>
    public IReadOnlyList<Hyperparameter> Hyperparameters { get; }

    /// <summary>The inputs that the kernel reads, ascending.</summary>
    internal int[] Inputs { get; }

    internal int ParameterCount { get; }

    /// <summary>The sum of two kernels. Its θ is the left one's, then the right one's.</summary>
    /// <param name="left">A kernel.</param>
    /// <param name="right">Another, on any inputs.</param>
    public static Kernel operator +(Kernel left, Kernel right) => new SumKernel(NotNull(left), NotNull(right));

    /// <summary>The product of two kernels. Its θ is the left one's, then the right one's.</summary>
    /// <param name="left">A kernel.</param>
    /// <param name="right">Another, on any inputs.</param>
    public static Kernel operator *(Kernel left, Kernel right) => new ProductKernel(NotNull(left), NotNull(right));

    /// <summary>This kernel times a learnable amplitude², whose logarithm comes last in θ.</summary>
    /// <param name="amplitude">The standard deviation of the function, if this kernel has unit variance.</param>
    public Kernel Scaled(double amplitude) => this * Constant(amplitude);

    /// <summary>The same kernel on other inputs.</summary>
    /// <param name="inputs">A distinct replacement for each input that the kernel reads now, taken in ascending order.</param>
    public Kernel On(params int[] inputs)
    {
        ArgumentNullException.ThrowIfNull(inputs);
        if (inputs.Length != Inputs.Length || inputs.Distinct().Count() != inputs.Length || inputs.Any(static input => input < 0))
        {
            throw new ArgumentException($"{this} needs {Inputs.Length} distinct inputs, none negative, but got [{string.Join(", ", inputs)}].", nameof(inputs));
        }

        return Rebuild(NaturalValues(), input => inputs[Array.IndexOf(Inputs, input)]);
    }

    /// <summary>The same kernel at another θ, in which each positive hyperparameter appears as its logarithm.</summary>
    /// <param name="parameters">One value per hyperparameter.</param>
    public Kernel WithParameters(ReadOnlySpan<double> parameters)
    {
        Guard.Length(parameters, ParameterCount);
        Guard.Finite(parameters);
        return Rebuild(ToNatural(parameters, new double[ParameterCount]), static input => input);
    }

    /// <summary>Computes k(x, x′) for one pair. For many pairs, build an operator with a structure.</summary>
    /// <param name="x">The inputs of one point.</param>
    /// <param name="other">The inputs of the other.</param>
    public double Evaluate(ReadOnlySpan<double> x, ReadOnlySpan<double> other)
    {
        Guard.Length(other, x.Length);
        var pair = new PointSet([.. x, .. other], x.Length);
        Check(pair);
        Span<double> value = [0];
        new KernelEvaluator(this, ComputeOptions.Default).Evaluate(PointPairs.Row(pair, 0, pair, 1, 1), value);
        return value[0];
    }

    /// <summary>The kernel's form and hyperparameters, such as <c>Rbf(0.1, 0.2) * Constant(1.5)</c>.</summary>
    public abstract override string ToString();

    /// <summary>The hyperparameters' values in their own units, in the order of θ.</summary>
    internal double[] NaturalValues() => [.. Hyperparameters.Select(static hyperparameter => hyperparameter.Value)];

    /// <summary>Converts θ to the hyperparameters' own units, and returns the span that it wrote.</summary>
    internal Span<double> ToNatural(ReadOnlySpan<double> parameters, Span<double> natural)
    {
        for (int p = 0; p < natural.Length; p++)
        {
            natural[p] = Hyperparameters[p].WithUnconstrained(parameters[p]).Value;
        }

        return natural;
    }

    /// <summary>Writes each input's shortest length scale at θ, or infinity where the kernel ignores that input.</summary>
    internal void GetLengthScales(ReadOnlySpan<double> parameters, Span<double> lengthScales)
    {
        lengthScales.Fill(double.PositiveInfinity);
        LowerLengthScales(ToNatural(parameters, stackalloc double[ParameterCount]), lengthScales);
    }

    /// <summary>Throws an <see cref="ArgumentException"/> if the kernel is not defined on these points.</summary>
    internal virtual void Check(PointSet points)
    {
        if (Inputs.Length > 0 && Inputs[^1] >= points.Dimensions)
        {
            throw new ArgumentException($"{this} reads input {Inputs[^1]}, but the points have only inputs 0 to {points.Dimensions - 1}.", nameof(points));
        }
    }

    /// <summary>The same form with other values, in their own units, and with its inputs renumbered.</summary>
    internal abstract Kernel Rebuild(ReadOnlySpan<double> natural, Func<int, int> renumber);

    /// <summary>Fills a jet of at most <see cref="Jet.Chunk"/> pairs. Derivatives are with respect to θ, not to the natural values.</summary>
    internal abstract void Evaluate(in PointPairs pairs, ReadOnlySpan<double> natural, in Jet jet);

    /// <summary>Does <see cref="Evaluate(in PointPairs, ReadOnlySpan{double}, in Jet)"/> for this kernel times a number.</summary>
    internal virtual void EvaluateScaled(in PointPairs pairs, ReadOnlySpan<double> natural, in Jet jet, double factor)
    {
        Evaluate(pairs, natural, jet);
        Span<double> factors = stackalloc double[jet.Count];
        factors.Fill(factor);
        jet.ScaleDerivatives(ParameterCount, factors);
        TensorPrimitives.Multiply(jet.Values, factor, jet.Values);
    }

    /// <summary>Lowers each input's entry to the kernel's own length scale along it.</summary>
    internal virtual void LowerLengthScales(ReadOnlySpan<double> natural, Span<double> lengthScales)
    {
    }

    /// <summary>How far each additive term of the kernel reaches. There is always at least one.</summary>
    internal virtual KernelReach[] GetReaches(ReadOnlySpan<double> natural, int dimensions)
    {
        double[] lengths = new double[dimensions];
        Array.Fill(lengths, double.PositiveInfinity);
        LowerLengthScales(natural, lengths);
        return [new(1, [.. Inputs.Where(input => double.IsFinite(lengths[input])).Select(input => new InputScale(input, lengths[input]))])];
    }

    /// <summary>Whether an input holds names, such as tasks, and not positions.</summary>
    internal virtual bool IsLabel(int input) => false;

    private protected static string Format(params IEnumerable<double> values) =>
        string.Join(", ", values.Select(static value => value.ToString("G4", CultureInfo.InvariantCulture)));

    /// <summary>The call that moves a kernel to these inputs, or nothing if they are the default ones.</summary>
    private protected static string FormatInputs(params int[] inputs) =>
        inputs.SequenceEqual(Enumerable.Range(0, inputs.Length)) ? "" : $".On({string.Join(", ", inputs)})";
}
