using System.Numerics.Tensors;

namespace Sld.Kernels;

/// <summary>A kernel matrix Q S Q′, where Q has few orthonormal columns. It offers S, with a last row and column of zeros.</summary>
/// <remarks>Q may instead be a permutation, which saves no rows but puts them in a better order. Nothing lies outside it, so S has no extra row.</remarks>
internal interface IReducedKernel
{
    int Size { get; }

    /// <inheritdoc cref="IReducedOperator.Order"/>
    ReadOnlySpan<int> Order => [];

    /// <summary>Writes Q′z for a block.</summary>
    void Project(ReadOnlySpan<double> z, Span<double> y);

    /// <summary>Computes y = S x + noise x for a block.</summary>
    void MultiplyShifted(ReadOnlySpan<double> x, Span<double> y, double noise);

    /// <inheritdoc cref="IDifferentiableOperator.MultiplyDerivative"/>
    void MultiplyDerivative(int parameter, ReadOnlySpan<double> x, Span<double> y);

    /// <inheritdoc cref="IDifferentiableOperator.GetDerivativeForms"/>
    void GetDerivativeForms(ReadOnlySpan<double> u, ReadOnlySpan<double> v, Span<double> forms);
}

/// <summary>
/// A = Q S Q′ + σ²I, restricted to the columns of Q and the one direction in which a probe z leaves them. That subspace holds every
/// Aᵏz, so Lanczos finds the same numbers in it, at a cost per step that does not depend on the number of points.
/// </summary>
internal sealed class ReducedOperator(NoisyOperator full, IReducedKernel kernel) : IReducedOperator, IBlockOperator, IDifferentiableOperator, IBoundedOperator
{
    private readonly AlignedBuffer unreduced = new();

    public int Size => kernel.Size;

    public int FullSize => full.Size;

    public ReadOnlySpan<int> Order => kernel.Order;

    public int ParameterCount => full.ParameterCount;

    public double LowerEigenvalueBound => full.Variance;

    public Span<double> Unreduced => unreduced.Take((long)FullSize * Block.Width);

    public void Project(Span<double> y)
    {
        Guard.Length(y, (long)Size * Block.Width);
        if (!Order.IsEmpty)
        {
            kernel.Project(Unreduced, y);
            return;
        }

        Span<double> inside = y[..^Block.Width], outside = y[^Block.Width..], squares = stackalloc double[Block.Width];
        kernel.Project(Unreduced, inside);
        BlockLoops.LaneDots(full.Compute, Unreduced, Unreduced, [], outside);
        BlockLoops.LaneDots(full.Compute, inside, inside, [], squares);
        for (int lane = 0; lane < Block.Width; lane++)
        {
            outside[lane] = Math.Sqrt(Math.Max(outside[lane] - squares[lane], 0));
        }
    }

    public void Multiply(ReadOnlySpan<double> x, Span<double> y)
    {
        Span<double> blocks = unreduced.Take(2L * Size * Block.Width), input = blocks[..(Size * Block.Width)], output = blocks[input.Length..];
        input.Clear();
        Block.SetLane(input, 0, x);
        MultiplyBlock(input, output);
        Block.GetLane(output, 0, y);
    }

    public void MultiplyBlock(ReadOnlySpan<double> x, Span<double> y)
    {
        BlockOperator.ProductsOnThisThread += Block.Width;
        kernel.MultiplyShifted(x, y, full.Variance);
    }

    public void GetParameters(Span<double> parameters) => full.GetParameters(parameters);

    public void SetParameters(ReadOnlySpan<double> parameters) => full.SetParameters(parameters);

    public void GetDerivativeForms(ReadOnlySpan<double> u, ReadOnlySpan<double> v, Span<double> forms)
    {
        kernel.GetDerivativeForms(u, v, forms[..^Block.Width]);
        full.NoiseForms(u, v, 2, forms[^Block.Width..]);
    }

    public void MultiplyDerivative(int parameter, ReadOnlySpan<double> x, Span<double> y)
    {
        if (parameter == ParameterCount - 1)
        {
            TensorPrimitives.Multiply(x, 2 * full.Variance, y);
        }
        else
        {
            kernel.MultiplyDerivative(parameter, x, y);
        }
    }
}
