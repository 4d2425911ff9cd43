using System.Numerics.Tensors;

namespace Sld.Kernels;

/// <summary>
/// Where a kernel writes its values and derivatives for a chunk of pairs. A part of a kernel has a run of θ to itself, so it
/// writes its derivatives straight into its own rows of the whole, and scratch memory does not grow with the parameters.
/// </summary>
internal readonly ref struct Jet
{
    /// <summary>The most pairs in a chunk: enough to hide the calls, few enough for the stack and the first-level cache.</summary>
    public const int Chunk = 256;

    private readonly Span<double> gradients;
    private readonly Span<double> hessians;
    private readonly int stride;
    private readonly int first;

    /// <summary>Rows of derivatives start <paramref name="stride"/> apart. Unwanted ones are empty, and the Hessian starts at zero.</summary>
    public Jet(Span<double> values, Span<double> gradients, Span<double> hessians, int stride, VectorWidth width, int first = 0)
    {
        Values = values;
        Width = width;
        this.gradients = gradients;
        this.hessians = hessians;
        this.stride = stride;
        this.first = first;
    }

    public Span<double> Values { get; }

    public VectorWidth Width { get; }

    public int Count => Values.Length;

    /// <summary>The count, rounded up to whole vectors of every width.</summary>
    public int PaddedCount => (Count + Block.Width - 1) / Block.Width * Block.Width;

    /// <summary>The highest derivative that is wanted.</summary>
    public int Order => gradients.IsEmpty ? 0 : hessians.IsEmpty ? 1 : 2;

    /// <summary>The number of entries in the lower triangle of a matrix.</summary>
    public static int Triangle(int size) => size * (size + 1) / 2;

    /// <summary>The position of an entry of a symmetric matrix whose lower triangle is stored by rows.</summary>
    public static int Packed(int p, int q) => Triangle(Math.Max(p, q)) + Math.Min(p, q);

    /// <summary>The number of rows that a value and its derivatives up to some order take.</summary>
    public static int Rows(int parameters, int order) => 1 + (order > 0 ? parameters : 0) + (order > 1 ? Triangle(parameters) : 0);

    /// <summary>Views adjacent rows: the values, the gradient, then the Hessian.</summary>
    public static Jet Over(Span<double> rows, int count, int stride, int parameters, VectorWidth width)
    {
        int hessian = Math.Min(rows.Length, (1 + parameters) * stride);
        return new(rows[..count], rows[stride..hessian], rows[hessian..], stride, width);
    }

    public Span<double> Gradient(int p) => gradients.Slice((first + p) * stride, Count);

    public Span<double> Hessian(int p, int q) => hessians.Slice(Packed(first + p, first + q) * stride, Count);

    public void ClearHessians() => hessians.Clear();

    /// <summary>The view for a part whose parameters start at <paramref name="parameter"/>, and whose values go elsewhere.</summary>
    public Jet Part(int parameter, Span<double> values) => new(values, gradients, hessians, stride, Width, first + parameter);

    /// <summary>Multiplies the derivatives with respect to the first few parameters by a factor that does not depend on them.</summary>
    public void ScaleDerivatives(int parameters, ReadOnlySpan<double> factor)
    {
        for (int p = 0; p < parameters && Order > 0; p++)
        {
            TensorPrimitives.Multiply(Gradient(p), factor, Gradient(p));
            for (int q = 0; q <= p && Order > 1; q++)
            {
                TensorPrimitives.Multiply(Hessian(p, q), factor, Hessian(p, q));
            }
        }
    }
}
