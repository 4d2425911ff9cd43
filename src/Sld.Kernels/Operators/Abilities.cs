namespace Sld.Kernels;

/// <summary>Gives eight small principal submatrices at once, one per lane, faster than entry by entry.</summary>
internal interface ISubmatrixOperator : IEntryOperator
{
    /// <summary>Several threads call this at once.</summary>
    /// <param name="indices">A block of k rows: lane l lists the rows of its own submatrix.</param>
    /// <param name="lower">Receives a block of k(k+1)/2 rows: entry (a, b), with b ≤ a, is row a(a+1)/2 + b.</param>
    void GetSubmatrices(ReadOnlySpan<int> indices, Span<double> lower);
}

/// <summary>An operator whose rows are points, such that near points are strongly coupled.</summary>
internal interface IGeometricOperator : ILinearOperator
{
    /// <summary>The points with each input in units of its current length scale.</summary>
    PointSet ScaledPoints();
}

/// <summary>An operator that knows, from its form, a number that no eigenvalue lies below.</summary>
internal interface IBoundedOperator : ILinearOperator
{
    /// <summary>The bound, or zero when it knows nothing.</summary>
    double LowerEigenvalueBound { get; }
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
    /// <summary>Writes the n largest eigenvalues of the m-node grid's matrix times n/m, descending, padded with zeros.</summary>
    /// <exception cref="NotSupportedException">The kernel has no fast eigendecomposition; the message says why.</exception>
    void GetScaledEigenvalues(Span<double> eigenvalues);

    /// <summary>Writes Σᵢ weights[i] ∂λᵢ/∂θₚ for the eigenvalues that were last written.</summary>
    void GetEigenvalueGradient(ReadOnlySpan<double> weights, Span<double> gradient);
}

/// <summary>One process's rows of a matrix that is spread over several. Its products and forms are collective.</summary>
internal interface IShardedOperator : ILinearOperator
{
    /// <summary>The global index of the first local row.</summary>
    long FirstRow { get; }

    /// <summary>The number of rows on all processes together.</summary>
    long TotalSize { get; }

    /// <summary>Replaces each value by its sum over the processes, with the same bits on all of them.</summary>
    void SumAcrossShards(Span<double> values);
}
