using Sld.Kernels;

namespace Sld.Estimators;

/// <summary>
/// The exact log determinant and gradient of any operator, by writing it out and factoring it: 8n² bytes and n³/3 operations.
/// An <see cref="InducingStructure"/> with noise is not written out: it takes O(n m²) operations at any size.
/// </summary>
public sealed record CholeskyMethod : LogDetMethod
{
    /// <summary>The largest square that one array holds.</summary>
    internal const int LargestSize = 46_340;

    /// <summary>The most rows to accept, up to 46,340. The default of 20,000 takes 3.2 GB.</summary>
    public int MaxSize
    {
        get;
        init => field = value is >= 1 and <= LargestSize ? value : throw new ArgumentOutOfRangeException(nameof(MaxSize), value, $"MaxSize must be from 1 to {LargestSize}.");
    } = 20_000;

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

        if (matrix.Size > MaxSize)
        {
            throw new ArgumentException(
                FormattableString.Invariant($"Cholesky of {matrix.Size} rows would take {8e-9 * matrix.Size * matrix.Size:G3} GB, and MaxSize is {MaxSize}. Use Lanczos, or raise MaxSize."),
                nameof(matrix));
        }

        return new DirectWorkspace(space, new DenseFactorization(matrix, compute));
    }
}
