namespace Sld.Kernels;

/// <summary>
/// Marks a partial class whose one static method is a kernel's formula: a function of r = distance / length scale and of up
/// to six positive shape parameters, which is 1 at r = 0. The class becomes a <see cref="KernelProfile"/> at compile time.
/// </summary>
[AttributeUsage(AttributeTargets.Class, Inherited = false)]
public sealed class KernelProfileAttribute : Attribute;

/// <summary>
/// A stationary kernel as a function of scaled distance, for <see cref="Kernel.Radial"/>.
/// Mark a class with <see cref="KernelProfileAttribute"/>, and these members are generated.
/// </summary>
public abstract class KernelProfile
{
    /// <summary>A name for people and for model files.</summary>
    public abstract string Name { get; }

    /// <summary>The names of the shape parameters, in the formula's order.</summary>
    public abstract IReadOnlyList<string> ShapeNames { get; }

    /// <summary>What the length that divides the distance is called.</summary>
    internal virtual string LengthName => "length scale";

    /// <summary>The scaled distance over which the kernel changes appreciably.</summary>
    internal virtual double Reach(ReadOnlySpan<double> shapes) => 1;

    /// <inheritdoc cref="EvaluateCore"/>
    internal void Evaluate(ReadOnlySpan<double> distances, ReadOnlySpan<double> shapes, Span<double> rows, int order, VectorWidth width)
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual(distances.Length % Block.Width, 0);
        Guard.Length(rows, Jet.Rows(shapes.Length + 1, order) * distances.Length);
        EvaluateCore(distances, shapes, rows, order, width);
    }

    /// <inheritdoc cref="TryEvaluateSingle"/>
    internal bool TryEvaluate(ReadOnlySpan<float> distances, ReadOnlySpan<double> shapes, Span<float> rows, VectorWidth width)
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual(distances.Length % (2 * Block.Width), 0);
        Guard.Length(rows, distances.Length);
        return TryEvaluateSingle(distances, shapes, rows, width);
    }

    /// <summary>Evaluates the formula in single precision, or returns false if it cannot. Several threads call this at once.</summary>
    /// <param name="distances">Values of r, padded to a multiple of twice <see cref="Block.Width"/>.</param>
    /// <param name="shapes">The shape parameters.</param>
    /// <param name="rows">Receives the values.</param>
    /// <param name="width">The vectors to use.</param>
    protected virtual bool TryEvaluateSingle(ReadOnlySpan<float> distances, ReadOnlySpan<double> shapes, Span<float> rows, VectorWidth width) => false;

    /// <summary>Evaluates the formula and its derivatives with respect to (log r, log shapes). Several threads call this at once.</summary>
    /// <param name="distances">Values of r, padded to a multiple of <see cref="Block.Width"/> so that every one takes the same code.</param>
    /// <param name="shapes">The shape parameters.</param>
    /// <param name="rows">Receives rows as long as <paramref name="distances"/>: the value, the gradient, then the Hessian's lower triangle by rows.</param>
    /// <param name="order">The highest derivative to write: 0, 1 or 2.</param>
    /// <param name="width">The vectors to use.</param>
    protected abstract void EvaluateCore(ReadOnlySpan<double> distances, ReadOnlySpan<double> shapes, Span<double> rows, int order, VectorWidth width);
}
