namespace Sld.Kernels;

/// <summary>Gives eight small principal submatrices at once, one per lane, faster than entry by entry.</summary>
internal interface ISubmatrixOperator : IEntryOperator
{
    /// <summary>Several threads call this at once.</summary>
    /// <param name="indices">A block of k rows: lane l lists the rows of its own submatrix.</param>
    /// <param name="lower">Receives a block of k(k+1)/2 rows: entry (a, b), with b ≤ a, is row a(a+1)/2 + b.</param>
    void GetSubmatrices(ReadOnlySpan<int> indices, Span<double> lower);
}

/// <summary>An operator with analytic second derivatives.</summary>
internal interface ITwiceDifferentiableOperator : IDifferentiableOperator
{
    /// <summary>Writes u'(∂²A/∂θₚ∂θ_q)v per lane to row p × ParameterCount + q of a block.</summary>
    void GetSecondDerivativeForms(ReadOnlySpan<double> u, ReadOnlySpan<double> v, Span<double> forms);
}

/// <summary>An operator that can write itself out faster than by multiplying the identity.</summary>
internal interface IDenseOperator : ILinearOperator
{
    /// <summary>Writes at least the lower triangle of the row-major matrix.</summary>
    void GetMatrix(Span<double> matrix);

    /// <summary>Writes tr(S ∂A/∂θₚ) for each parameter, given the lower triangle of a symmetric row-major S.</summary>
    void GetDerivativeTraces(ReadOnlySpan<double> symmetric, Span<double> traces);
}

/// <summary>A kernel matrix whose eigenvalues can be guessed from those of a full grid.</summary>
internal interface IGridSpectrum
{
    /// <summary>Whether the points are the grid's nodes, each once, so that the grid's eigenvalues are the matrix's own.</summary>
    bool PointsAreGrid => false;

    /// <summary>Writes the n largest eigenvalues of the m-node grid's matrix times n/m, descending, padded with zeros.</summary>
    /// <exception cref="NotSupportedException">The kernel has no fast eigendecomposition; the message says why.</exception>
    void GetScaledEigenvalues(Span<double> eigenvalues);

    /// <summary>Writes Σᵢ weights[i] ∂λᵢ/∂θₚ for the eigenvalues that were last written.</summary>
    void GetEigenvalueGradient(ReadOnlySpan<double> weights, Span<double> gradient);
}

/// <summary>An operator whose log determinant can be approximated from the <see cref="IGridSpectrum"/> of its kernel.</summary>
internal interface IScaledSpectrum : ILinearOperator
{
    /// <summary>Whether the approximation is the log determinant itself.</summary>
    bool IsExact => false;

    /// <summary>Returns the approximation. Unless they are empty, it writes its gradient, and the diagonal of A⁻¹ that it implies.</summary>
    double ApproximateLogDeterminant(Span<double> gradient, Span<double> inverseDiagonal, CancellationToken cancellationToken);
}

/// <summary>An operator K + σ²I whose lower bound is σ², where log σ is one of its parameters.</summary>
internal interface IShiftedOperator : ILinearOperator
{
    /// <summary>The index of log σ in θ.</summary>
    int ShiftParameter { get; }
}

/// <summary>An operator that may have an exact factorization which is far cheaper than a dense one.</summary>
internal interface IFactorableOperator : ILinearOperator
{
    /// <summary>A new factorization, not yet updated, or null if there is none.</summary>
    IExactFactorization? CreateFactorization(ComputeOptions compute);
}

/// <summary>An operator that may know a far smaller one on which each probe has the same Krylov space.</summary>
internal interface IReducibleOperator : ILinearOperator
{
    IReducedOperator? Reduce();
}

/// <summary>A larger operator restricted to a subspace that depends on the probe.</summary>
internal interface IReducedOperator : ILinearOperator
{
    int FullSize { get; }

    /// <summary>Empty, unless it is the whole operator in another order. Then this is each row's place in the whole.</summary>
    ReadOnlySpan<int> Order { get; }

    /// <summary>A block of <see cref="FullSize"/> rows, for the caller to fill and then <see cref="Project"/>.</summary>
    Span<double> Unreduced { get; }

    /// <summary>Writes each lane of <see cref="Unreduced"/> in its own subspace's coordinates.</summary>
    void Project(Span<double> y);
}

/// <summary>What to assume of an operator that lacks an ability.</summary>
internal static class AbilityDefaults
{
    /// <summary>A positive number that no eigenvalue lies below, or zero.</summary>
    public static double KnownLowerBound(this ILinearOperator matrix) =>
        matrix.GetAbility<IBoundedOperator>()?.LowerEigenvalueBound is double bound and > 0 ? bound : 0;

    /// <summary>The options of the library's operator that this is or wraps, or else the defaults.</summary>
    public static ComputeOptions OwnCompute(this ILinearOperator matrix) => matrix.GetAbility<BlockOperator>()?.Compute ?? ComputeOptions.Default;

    /// <summary>The ability, or an error that says what needs it.</summary>
    public static T Require<T>(this ILinearOperator matrix, string purpose)
        where T : class => matrix.GetAbility<T>() ?? throw new NotSupportedException($"{purpose} an {typeof(T).Name}, and {matrix.GetType().Name} is not one.");
}
