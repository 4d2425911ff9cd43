using System.Numerics.Tensors;

namespace Sld.Kernels;

/// <summary>The Kronecker product A₁ ⊗ A₂ ⊗ … of symmetric matrices. The last factor's index runs fastest.</summary>
public sealed class KroneckerOperator : BlockOperator, IDiagonalOperator, IEntryOperator
{
    /// <summary>A factor's mirrored entries may differ by this share of its largest, since they come from rounded products.</summary>
    private const double SymmetryTolerance = 1e-10;

    private readonly AxisMatrix[] matrices;
    private readonly KroneckerEngine engine;

    /// <summary>Copies the factors as they are now. A <see cref="ToeplitzOperator"/> keeps its structure; any other is written out.</summary>
    /// <param name="factors">The factors. Products are fastest with the largest first.</param>
    /// <param name="compute">The threads, vectors and Fourier transform to use; null for the defaults.</param>
    /// <exception cref="ArgumentException">A factor is empty, not finite or not symmetric, or a size is too large.</exception>
    public KroneckerOperator(IReadOnlyList<ILinearOperator> factors, ComputeOptions? compute = null)
        : base(KroneckerEngine.CountNodes(Sizes(factors)), compute)
    {
        engine = new(Sizes(factors), Compute);
        matrices = [.. factors.Select((factor, index) => factor is ToeplitzOperator toeplitz ? toeplitz.AsFactor(factors.Count == 1, Compute) : (AxisMatrix)WriteOut(factor, index))];
    }

    /// <inheritdoc/>
    public void GetDiagonal(Span<double> diagonal)
    {
        Guard.Length(diagonal, Size);
        for (int row = 0; row < Size; row++)
        {
            diagonal[row] = Entry(row, row);
        }
    }

    /// <inheritdoc/>
    public void GetEntries(ReadOnlySpan<int> rows, ReadOnlySpan<int> columns, Span<double> entries)
    {
        Guard.Entries(rows, columns, entries, Size);
        for (int k = 0; k < entries.Length; k++)
        {
            entries[k] = Entry(rows[k], columns[k]);
        }
    }

    private protected override void MultiplyCore(ReadOnlySpan<double> x, Span<double> y, int width) => engine.Multiply(matrices, x, y, width);

    private static int[] Sizes(IReadOnlyList<ILinearOperator> factors)
    {
        ArgumentNullException.ThrowIfNull(factors);
        Guard.AtLeast(factors.Count, 1);
        return [.. factors.Select((factor, index) => factor switch
        {
            null or { Size: < 1 } => throw new ArgumentException($"Factor {index} is null or empty.", nameof(factors)),
            not ToeplitzOperator and { Size: > TiledMatrix.MaxSize } => throw new ArgumentException(
                $"Factor {index} has {factor.Size} rows, and one that is not a ToeplitzOperator may have {TiledMatrix.MaxSize}.", nameof(factors)),
            _ => factor.Size,
        })];
    }

    private static SymmetricMatrix WriteOut(ILinearOperator factor, int index)
    {
        using PrecisionScope scope = PrecisionScope.Open(allowFloats: false);
        var matrix = new SymmetricMatrix(factor.Size);
        double[] unit = new double[factor.Size], entries = new double[factor.Size];
        double largest = 0, asymmetry = 0;
        for (int row = 0; row < factor.Size; unit[row++] = 0)
        {
            unit[row] = 1;
            factor.Multiply(unit, entries);
            matrix.SetRow(row, entries);
            largest = Math.Max(largest, Math.Abs(TensorPrimitives.MaxMagnitude(entries)));
            for (int column = 0; column < row; column++)
            {
                asymmetry = Math.Max(asymmetry, Math.Abs(entries[column] - matrix[column, row]));
            }
        }

        return !double.IsFinite(largest) ? throw new ArgumentException($"Factor {index} has an entry that is not finite.")
            : asymmetry > SymmetryTolerance * largest ? throw new ArgumentException($"Factor {index} is not symmetric.")
            : matrix;
    }

    private double Entry(int row, int column)
    {
        double entry = 1;
        for (int axis = matrices.Length - 1; axis >= 0; axis--)
        {
            (row, int i) = Math.DivRem(row, matrices[axis].Size);
            (column, int j) = Math.DivRem(column, matrices[axis].Size);
            entry *= matrices[axis][i, j];
        }

        return entry;
    }
}
