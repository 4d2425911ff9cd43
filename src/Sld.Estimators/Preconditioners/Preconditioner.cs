using Sld.Kernels;

namespace Sld.Estimators;

/// <summary>A cheap approximation of the matrix. It shortens solves, and leaves the probes only its own error to estimate.</summary>
public sealed record Preconditioner
{
    private const int DefaultNeighbors = 16;
    private const int NeighborsOnALine = 10;
    private const int HighestRank = 4096;

    /// <summary>With neither points nor sparsity, finding neighbours reads every entry, which only a small matrix can afford.</summary>
    private const int LargestScannedSize = 8192;

    private readonly Kind kind;
    private readonly int count;

    private Preconditioner(Kind kind, int count = 0) => (this.kind, this.count) = (kind, count);

    private enum Kind
    {
        Automatic,
        None,
        Jacobi,
        NearestNeighbors,
        PivotedCholesky,
    }

    /// <summary>
    /// Pivoted Cholesky for a kernel matrix of low rank; nearest neighbours for other kernel matrices, sparse ones and small
    /// ones that give entries; Jacobi for the rest that give a diagonal; and otherwise none.
    /// </summary>
    public static Preconditioner Automatic { get; } = new(Kind.Automatic);

    /// <summary>No preconditioner, as in the paper.</summary>
    public static Preconditioner None { get; } = new(Kind.None);

    /// <summary>The diagonal, of an <see cref="IDiagonalOperator"/>.</summary>
    public static Preconditioner Jacobi { get; } = new(Kind.Jacobi);

    /// <summary>A sparse inverse Cholesky factor of an <see cref="IEntryOperator"/>, from each row's nearest points or strongest couplings.</summary>
    /// <param name="count">The neighbours per row, up to 128. Building reads count²/2 entries per row, and keeps 28 × count bytes.</param>
    public static Preconditioner NearestNeighbors(int count = DefaultNeighbors)
    {
        ArgumentOutOfRangeException.ThrowIfGreaterThan(count, NeighborFactor.MostNeighbors);
        return new(Kind.NearestNeighbors, Guard.AtLeast(count, 1));
    }

    /// <summary>A low-rank matrix plus a diagonal, for an <see cref="IEntryOperator"/> that is nearly of that form.</summary>
    /// <param name="rank">The highest rank, up to 4096. It keeps 8 × rank bytes per row.</param>
    public static Preconditioner PivotedCholesky(int rank)
    {
        ArgumentOutOfRangeException.ThrowIfGreaterThan(rank, HighestRank);
        return new(Kind.PivotedCholesky, Guard.AtLeast(rank, 1));
    }

    /// <inheritdoc/>
    public override string ToString() => count == 0 ? kind.ToString() : FormattableString.Invariant($"{kind}({count})");

    internal InverseFactor? CreateFactor(VectorSpace space) => kind switch
    {
        Kind.None => null,
        Kind.Jacobi => new JacobiFactor(Require<IDiagonalOperator>(space.Matrix), space.Compute),
        Kind.NearestNeighbors => new NeighborFactor(Require<IEntryOperator>(space.Matrix), count, space.Compute),
        Kind.PivotedCholesky => new LowRankFactor(Require<IEntryOperator>(space.Matrix), Math.Min(count, space.Size), space.Compute),
        _ => Choose(space.Matrix, space.Compute),
    };

    private static InverseFactor? Choose(ILinearOperator matrix, ComputeOptions compute)
    {
        // Small matrices can afford more neighbours, and need them: a relative tolerance is harder to meet with few rows.
        int neighbors = matrix.Size <= LargestScannedSize ? 2 * DefaultNeighbors
            : (matrix as IGeometricOperator)?.ScaledPoints().Dimensions == 1 ? NeighborsOnALine : DefaultNeighbors;
        bool fits = (long)matrix.Size * (neighbors + 1) <= Array.MaxLength;
        return matrix switch
        {
            IEntryOperator entries and IGeometricOperator and IBoundedOperator when fits => new KernelFactor(entries, neighbors, compute),
            IEntryOperator entries and (IGeometricOperator or SparseOperator or { Size: <= LargestScannedSize }) and not DiagonalOperator when fits =>
                new NeighborFactor(entries, neighbors, compute),
            IDiagonalOperator diagonal => new JacobiFactor(diagonal, compute),
            _ => null,
        };
    }

    private T Require<T>(ILinearOperator matrix)
        where T : class => matrix as T ?? throw new NotSupportedException($"The preconditioner {this} needs an {typeof(T).Name}, and {matrix.GetType().Name} is not one.");
}
