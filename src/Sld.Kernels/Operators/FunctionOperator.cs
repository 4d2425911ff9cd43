namespace Sld.Kernels;

/// <summary>Computes y = A x for a symmetric matrix A.</summary>
/// <param name="x">The vector to multiply.</param>
/// <param name="y">Receives the product; every entry must be written.</param>
public delegate void VectorProduct(ReadOnlySpan<double> x, Span<double> y);

/// <summary>An operator made from a function of your own.</summary>
/// <param name="size">The number of rows, and of columns.</param>
/// <param name="product">Multiplies one vector. An estimate calls it on the thread that asked for the estimate.</param>
public sealed class FunctionOperator(int size, VectorProduct product) : ILinearOperator
{
    private readonly VectorProduct product = product ?? throw new ArgumentNullException(nameof(product));

    /// <inheritdoc/>
    public int Size { get; } = Guard.AtLeast(size, 0);

    /// <inheritdoc/>
    public void Multiply(ReadOnlySpan<double> x, Span<double> y)
    {
        Guard.Product(x, y, Size, 1);
        product(x, y);
    }
}
