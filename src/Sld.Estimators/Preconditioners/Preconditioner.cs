using Sld.Kernels;

namespace Sld.Estimators;

/// <summary>A cheap approximation of the matrix. It shortens solves, and leaves the probes only its own error to estimate.</summary>
public sealed record Preconditioner
{
    private readonly Kind kind;

    private Preconditioner(Kind kind) => this.kind = kind;

    private enum Kind
    {
        Automatic,
        None,
        Jacobi,
    }

    /// <summary>The best that the operator's abilities allow.</summary>
    public static Preconditioner Automatic { get; } = new(Kind.Automatic);

    /// <summary>No preconditioner, as in the paper.</summary>
    public static Preconditioner None { get; } = new(Kind.None);

    /// <summary>The diagonal, of an <see cref="IDiagonalOperator"/>.</summary>
    public static Preconditioner Jacobi { get; } = new(Kind.Jacobi);

    internal InverseFactor? CreateFactor(VectorSpace space) => kind switch
    {
        Kind.None => null,
        Kind.Automatic when space.Matrix is not IDiagonalOperator => null,
        _ => new JacobiFactor(space.Matrix as IDiagonalOperator ?? throw new NotSupportedException("Jacobi needs an IDiagonalOperator."), space.Compute),
    };
}
