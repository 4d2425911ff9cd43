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

    /// <summary>Automatic deflation stops at this rank, or at 512 MB of Krylov vectors. A small matrix is cheaper to probe whole.</summary>
    private const int AutomaticRank = 240, MostKrylovEntries = 64 << 20, FewestDeflatedRows = 128;

    private readonly string name;
    private readonly int count;
    private readonly Func<Preconditioner, VectorSpace, InverseFactor?> create;

    private Preconditioner(string name, Func<Preconditioner, VectorSpace, InverseFactor?> create, int count = 0) =>
        (this.name, this.create, this.count) = (name, create, count);

    /// <summary>
    /// Pivoted Cholesky for a kernel matrix of low rank; nearest neighbours for other kernel matrices, sparse ones and small
    /// ones that give entries; and Jacobi for the rest that give a diagonal. Where no entries were read, Lanczos adds <see cref="Nystrom"/>.
    /// </summary>
    public static Preconditioner Automatic { get; } = new(nameof(Automatic), static (_, space) => Choose(space.Matrix, space.Compute)) { AddsDeflation = true };

    /// <summary>No preconditioner, as in the paper.</summary>
    public static Preconditioner None { get; } = new(nameof(None), static (_, _) => null);

    /// <summary>The diagonal, of an <see cref="IDiagonalOperator"/>.</summary>
    public static Preconditioner Jacobi { get; } =
        new(nameof(Jacobi), static (self, space) => new JacobiFactor(self.Require<IDiagonalOperator>(space), space.Compute));

    /// <summary>Whether Lanczos deflates what this factor leaves. A solve alone does better without: conjugate gradients remove outliers by themselves.</summary>
    internal bool AddsDeflation { get; init; }

    /// <summary>A sparse inverse Cholesky factor of an <see cref="IEntryOperator"/>, from each row's nearest points or strongest couplings.</summary>
    /// <param name="count">The neighbours per row, up to 128. Building reads count²/2 entries per row, and keeps 28 × count bytes.</param>
    public static Preconditioner NearestNeighbors(int count = DefaultNeighbors)
    {
        ArgumentOutOfRangeException.ThrowIfGreaterThan(count, VecchiaFactor.MostNeighbors);
        return new(
            nameof(NearestNeighbors),
            static (self, space) => new VecchiaFactor(self.Require<IEntryOperator>(space), self.count, space.Compute),
            Guard.AtLeast(count, 1));
    }

    /// <summary>A low-rank matrix plus a diagonal, for an <see cref="IEntryOperator"/> that is nearly of that form.</summary>
    /// <param name="rank">The highest rank, up to 4096. It keeps 8 × rank bytes per row.</param>
    public static Preconditioner PivotedCholesky(int rank)
    {
        ArgumentOutOfRangeException.ThrowIfGreaterThan(rank, HighestRank);
        return new(
            nameof(PivotedCholesky),
            static (self, space) => new LowRankFactor(self.Require<IEntryOperator>(space), Math.Min(self.count, space.Size), space.Compute),
            Guard.AtLeast(rank, 1));
    }

    /// <summary>Deflates the eigenvalues that stand apart from the rest, found from products alone. It suits a matrix of low rank plus λI.</summary>
    /// <param name="rank">About the highest rank, up to 4096; it stops where more would gain little. It keeps 16 bytes per row for each.</param>
    public static Preconditioner Nystrom(int rank = AutomaticRank)
    {
        ArgumentOutOfRangeException.ThrowIfGreaterThan(rank, HighestRank);
        return new(
            nameof(Nystrom),
            static (self, space) => space.Shard is null ? Deflation(space, scaling: null, self.count)
                : throw new NotSupportedException("The Nyström preconditioner needs all rows on one process."),
            Guard.AtLeast(rank, 1));
    }

    /// <summary>A preconditioner of your own.</summary>
    /// <param name="create">Makes a factor for each operator that is solved with. It should keep the operator, whose values change between updates.</param>
    public static Preconditioner From(Func<ILinearOperator, InverseFactor> create)
    {
        ArgumentNullException.ThrowIfNull(create);
        return new("Custom", (_, space) => create(space.Matrix));
    }

    /// <inheritdoc/>
    public override string ToString() => count == 0 ? name : FormattableString.Invariant($"{name}({count})");

    /// <summary>On one rank's rows of a larger matrix, the factor is that of their diagonal block.</summary>
    internal InverseFactor? CreateFactor(VectorSpace space) => create(this, space);

    /// <summary>The factor for probes, which gain from deflation in their variance as well as in their steps.</summary>
    internal InverseFactor? CreateFactorForProbes(VectorSpace space)
    {
        InverseFactor? factor = CreateFactor(space);
        int rank = Math.Min(AutomaticRank, (MostKrylovEntries / Math.Max(space.Size, 1)) - (2 * Block.Width));
        bool entriesAreKnown = factor is { TakesCouplings: true } || space.Matrix.GetAbility<ISparseOperator>() is not null;
        bool isWhole = space.Shard is null && space.Matrix.GetAbility<IReducibleOperator>() is null;
        return AddsDeflation && !entriesAreKnown && isWhole && space.Size >= FewestDeflatedRows && rank >= Block.Width ? Deflation(space, factor, rank) : factor;
    }

    private static NystromFactor Deflation(VectorSpace space, InverseFactor? scaling, int rank) =>
        new(new(space.Matrix, space.Compute), scaling, NystromFactor.Capacity(rank, space.Size));

    private static InverseFactor? Choose(ILinearOperator matrix, ComputeOptions compute)
    {
        IGeometricOperator? geometric = matrix.GetAbility<IGeometricOperator>();
        int neighbors = NeighborCount(matrix.Size, geometric);
        bool fitsOneArray = (long)matrix.Size * (neighbors + 1) <= Array.MaxLength;
        if (fitsOneArray && matrix.GetAbility<IEntryOperator>() is { } entries)
        {
            if (geometric is not null && matrix.KnownLowerBound() > 0)
            {
                return new AdaptiveFactor(entries, neighbors, compute);
            }

            if (geometric is not null || HasCouplingsToFind(matrix))
            {
                return new VecchiaFactor(entries, neighbors, compute);
            }
        }

        return matrix.GetAbility<IDiagonalOperator>() is { } diagonal ? new JacobiFactor(diagonal, compute) : null;
    }

    /// <summary>Small matrices can afford more neighbours, and need them: a relative tolerance is harder to meet with few rows.</summary>
    private static int NeighborCount(int size, IGeometricOperator? geometric)
    {
        if (size <= LargestScannedSize)
        {
            return 2 * DefaultNeighbors;
        }

        return geometric?.ScaledPoints().Dimensions == 1 ? NeighborsOnALine : DefaultNeighbors;
    }

    private static bool HasCouplingsToFind(ILinearOperator matrix) =>
        matrix.GetAbility<ISparseOperator>() is { } sparse ? sparse.ToSparse().EntryCount > matrix.Size : matrix.Size <= LargestScannedSize;

    private T Require<T>(VectorSpace space)
        where T : class => space.Matrix.Require<T>($"The preconditioner {this} needs");
}
