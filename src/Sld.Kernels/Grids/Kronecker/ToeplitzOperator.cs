namespace Sld.Kernels;

/// <summary>A symmetric matrix whose entry (i, j) depends on |i − j| alone, such as a stationary kernel on equally spaced points.</summary>
public sealed class ToeplitzOperator : BlockOperator, IDiagonalOperator, IEntryOperator
{
    private readonly ToeplitzStrategy requested;
    private readonly ToeplitzMatrix matrix;
    private readonly AxisMatrix[] factors;
    private readonly KroneckerEngine engine;

    /// <summary>Copies the first column. Entries below 10⁻¹⁷ of its largest are taken as zero.</summary>
    /// <param name="column">The entry for each lag from zero up.</param>
    /// <param name="strategy">How to multiply.</param>
    /// <param name="compute">The threads, vectors and Fourier transform to use; null for the defaults.</param>
    /// <exception cref="ArgumentException">The column is empty or not finite, or too long for the dense strategy.</exception>
    public ToeplitzOperator(ReadOnlySpan<double> column, ToeplitzStrategy strategy = ToeplitzStrategy.Automatic, ComputeOptions? compute = null)
        : base(Guard.AtLeast(column.Length, 1), compute)
    {
        Guard.Finite(column);
        requested = Enum.IsDefined(strategy) ? strategy : throw new ArgumentOutOfRangeException(nameof(strategy), strategy, "There is no such strategy.");
        if (strategy == ToeplitzStrategy.Dense && Size > TiledMatrix.MaxSize)
        {
            throw new ArgumentException($"The dense strategy takes at most {TiledMatrix.MaxSize} rows, not {Size}. Use the Fourier strategy.", nameof(strategy));
        }

        matrix = CreateMatrix(column, alone: true, Compute);
        matrix.Prepare();
        factors = [matrix];
        engine = new([Size], Compute);
    }

    /// <summary>The strategy in use, never <see cref="ToeplitzStrategy.Automatic"/>.</summary>
    public ToeplitzStrategy Strategy => matrix.Strategy;

    /// <summary>The Fourier transform that products run on, or null if they use none.</summary>
    public FftProvider? Fft => matrix.Fft;

    /// <inheritdoc/>
    public void GetDiagonal(Span<double> diagonal)
    {
        Guard.Length(diagonal, Size);
        diagonal.Fill(matrix[0, 0]);
    }

    /// <inheritdoc/>
    public void GetEntries(ReadOnlySpan<int> rows, ReadOnlySpan<int> columns, Span<double> entries)
    {
        Guard.Entries(rows, columns, entries, Size);
        for (int k = 0; k < entries.Length; k++)
        {
            entries[k] = matrix[rows[k], columns[k]];
        }
    }

    /// <summary>A copy for a Kronecker product, where an automatic strategy may come out differently.</summary>
    internal ToeplitzMatrix AsFactor(bool alone, ComputeOptions compute) => CreateMatrix(matrix.Column, alone, compute);

    private protected override void MultiplyCore(ReadOnlySpan<double> x, Span<double> y, int width) => engine.Multiply(factors, x, y, width);

    private ToeplitzMatrix CreateMatrix(ReadOnlySpan<double> column, bool alone, ComputeOptions compute)
    {
        var created = new ToeplitzMatrix(new(column.Length, compute), alone, requested);
        column.CopyTo(created.Column);
        created.OnColumnChanged();
        return created;
    }
}
