using Sld.Kernels;

namespace Sld.Estimators;

/// <summary>
/// The exact log determinant and gradient. An operator that shows its sparsity is factored as by <see cref="SparseCholesky"/>.
/// Any other is written out and factored: 8n² bytes and n³/3 operations.
/// An <see cref="InducingStructure"/> with noise is not written out: it takes O(n m²) operations at any size.
/// </summary>
public sealed record CholeskyMethod : LogDetMethod
{
    /// <summary>The largest square that one array holds.</summary>
    internal const int LargestSize = 46_340;

    /// <summary>The most rows to accept of a matrix that must be written out, up to 46,340. The default of 20,000 takes 3.2 GB.</summary>
    public int MaxSize
    {
        get;
        init => field = value is >= 1 and <= LargestSize ? value : throw new ArgumentOutOfRangeException(nameof(MaxSize), value, $"MaxSize must be from 1 to {LargestSize}.");
    } = 20_000;

    /// <summary>
    /// The most bytes for a sparse factor and the entries of its inverse; null for three quarters of the machine's memory.
    /// A larger one is refused with an <see cref="InsufficientMemoryException"/> before it is allocated.
    /// </summary>
    public long? MaxMemory
    {
        get;
        init => field = value is null or > 0 ? value : throw new ArgumentOutOfRangeException(nameof(MaxMemory), value, "MaxMemory must be positive.");
    }

    internal override MethodTraits Traits => new() { IsExact = true, RevealsInverse = true };

    /// <inheritdoc/>
    protected override LogDetWorkspace CreateWorkspaceCore(ILinearOperator matrix, ComputeOptions compute)
    {
        var space = new VectorSpace(matrix, compute);
        if (space.Shard is not null)
        {
            throw new NotSupportedException("Cholesky needs the whole matrix in one process. Use Lanczos on a sharded operator.");
        }

        if (matrix.GetAbility<IFactorableOperator>()?.CreateFactorization(compute) is { } offered)
        {
            return new DirectWorkspace(space, offered);
        }

        if (SparseForm.Of(matrix) is { } sparse)
        {
            return new DirectWorkspace(space, new SparseFactorization(sparse, MaxMemory, compute));
        }

        if (matrix.Size > MaxSize)
        {
            throw new ArgumentException(
                FormattableString.Invariant($"Cholesky of {matrix.Size} rows would take {8e-9 * matrix.Size * matrix.Size:G3} GB, and MaxSize is {MaxSize}. Use Lanczos, or raise MaxSize."),
                nameof(matrix));
        }

        return new DirectWorkspace(space, new DenseFactorization(matrix, compute));
    }
}
