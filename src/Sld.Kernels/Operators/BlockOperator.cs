namespace Sld.Kernels;

/// <summary>
/// The base of the library's own operators. It checks arguments, and lets one product at a time use the operator's
/// scratch memory, so that threads may share an operator. To write your own, implement <see cref="ILinearOperator"/>.
/// </summary>
public abstract class BlockOperator : IBlockOperator
{
    [ThreadStatic]
    private static long productsOnThisThread;

    private protected BlockOperator(int size, ComputeOptions? compute)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(size);
        ArgumentOutOfRangeException.ThrowIfGreaterThan(size, Block.MaxRows);
        Size = size;
        Compute = compute ?? ComputeOptions.Default;
    }

    /// <inheritdoc/>
    public int Size { get; }

    /// <summary>The threads, vector width, precision and Fourier transform that products use.</summary>
    public ComputeOptions Compute { get; }

    /// <summary>How many vectors this thread has had multiplied, by any operator or any term of one. The regression check reads it.</summary>
    internal static long ProductsOnThisThread { get => productsOnThisThread; set => productsOnThisThread = value; }

    /// <summary>Held while the operator's scratch memory is in use.</summary>
    private protected Lock Gate { get; } = new();

    /// <inheritdoc/>
    public void Multiply(ReadOnlySpan<double> x, Span<double> y) => MultiplyAsAsked(x, y, 1);

    /// <inheritdoc/>
    public void MultiplyBlock(ReadOnlySpan<double> x, Span<double> y) => MultiplyAsAsked(x, y, Block.Width);

    /// <inheritdoc/>
    public virtual T? GetAbility<T>()
        where T : class => this as T;

    /// <summary>
    /// Multiplies a vector (width 1) or a block (width <see cref="Block.Width"/>), in doubles unless a <see cref="PrecisionScope"/> allows floats.
    /// </summary>
    internal void Multiply(ReadOnlySpan<double> x, Span<double> y, int width)
    {
        Guard.Product(x, y, Size, width);
        ProductsOnThisThread += width;
        lock (Gate)
        {
            MultiplyCore(x, y, width);
        }
    }

    private protected abstract void MultiplyCore(ReadOnlySpan<double> x, Span<double> y, int width);

    private void MultiplyAsAsked(ReadOnlySpan<double> x, Span<double> y, int width)
    {
        using PrecisionScope scope = PrecisionScope.OpenUnlessOpen();
        Multiply(x, y, width);
    }
}
