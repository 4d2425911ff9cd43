using Sld.Kernels;

namespace Sld.Estimators;

/// <summary>
/// The log pseudo-determinant of a singular matrix whose null space is known: the sum of the logarithms of its other eigenvalues.
/// It normalizes an intrinsic model. Its workspace solves with the pseudo-inverse.
/// </summary>
public sealed record PseudoDeterminantMethod : LogDetMethod
{
    private readonly NullBasis? given;

    /// <summary>For a null space that is spanned by some vectors, which need not be orthogonal. It must not depend on the matrix's θ.</summary>
    /// <param name="nullSpace">At least one vector, each with one entry per row. For d of them, preparing takes n d² operations.</param>
    /// <exception cref="ArgumentException">The vectors differ in length, are not finite, or are not independent.</exception>
    public PseudoDeterminantMethod(params double[][] nullSpace) => given = NullBasis.Spanning(nullSpace);

    private PseudoDeterminantMethod(NullBasis? given) => this.given = given;

    /// <summary>
    /// For a graph's Laplacian, whose null vectors are constant on each connected component. The components are those of the nonzero
    /// entries when a workspace is made. An operator that does not show its sparsity is taken to be connected.
    /// </summary>
    public static PseudoDeterminantMethod Laplacian { get; } = new((NullBasis?)null);

    /// <summary>The method that does the work, on the matrix with one row pinned for each null vector.</summary>
    public LogDetMethod Method { get; init => field = value ?? throw new ArgumentNullException(nameof(Method)); } = new AutomaticMethod();

    /// <inheritdoc/>
    protected override LogDetWorkspace CreateWorkspaceCore(ILinearOperator matrix, ComputeOptions compute)
    {
        if (matrix.GetAbility<Shard>() is not null)
        {
            throw new NotSupportedException("A pseudo-determinant needs the whole matrix in one process.");
        }

        if (given is not null && given.Size != matrix.Size)
        {
            throw new ArgumentException($"The null vectors have {given.Size} entries, but the matrix has {matrix.Size} rows.", nameof(matrix));
        }

        return new PseudoDeterminantWorkspace(Method, matrix, given ?? NullBasis.Constants(matrix), compute);
    }
}
