namespace Sld.Kernels;

/// <summary>A symmetric matrix A, known through its products. This is all that an estimator needs.</summary>
public interface ILinearOperator
{
    /// <summary>The number of rows, and of columns.</summary>
    int Size { get; }

    /// <summary>Computes y = A x.</summary>
    /// <param name="x">A vector of <see cref="Size"/> entries.</param>
    /// <param name="y">Receives the product. It must not overlap <paramref name="x"/>.</param>
    void Multiply(ReadOnlySpan<double> x, Span<double> y);

    /// <summary>
    /// What else the operator can do, such as an <see cref="IEntryOperator"/>, or null if it cannot. By default it can do what it implements.
    /// A wrapper that leaves the matrix as it is passes the question on, and so keeps every ability.
    /// </summary>
    /// <typeparam name="T">The ability.</typeparam>
    T? GetAbility<T>()
        where T : class => this as T;
}

/// <summary>An operator that multiplies a whole <see cref="Block"/> faster than one vector at a time.</summary>
public interface IBlockOperator : ILinearOperator
{
    /// <summary>Computes Y = A X. No lane's result depends on another lane.</summary>
    /// <param name="x">A block of <see cref="ILinearOperator.Size"/> rows.</param>
    /// <param name="y">Receives the product. It must not overlap <paramref name="x"/>.</param>
    void MultiplyBlock(ReadOnlySpan<double> x, Span<double> y);
}

/// <summary>An operator that knows its diagonal.</summary>
public interface IDiagonalOperator : ILinearOperator
{
    /// <summary>Writes the diagonal.</summary>
    /// <param name="diagonal">Receives <see cref="ILinearOperator.Size"/> entries.</param>
    void GetDiagonal(Span<double> diagonal);
}

/// <summary>An operator that can give single entries, from which a preconditioner can be built.</summary>
public interface IEntryOperator : ILinearOperator
{
    /// <summary>Whether the entries are those of the products, up to rounding. Exact ones also reduce an estimate's variance.</summary>
    bool EntriesAreExact => false;

    /// <summary>Writes A[rows[k], columns[k]] to entries[k]. Several threads call this at once.</summary>
    /// <param name="rows">Row indices.</param>
    /// <param name="columns">As many column indices.</param>
    /// <param name="entries">Receives as many entries.</param>
    void GetEntries(ReadOnlySpan<int> rows, ReadOnlySpan<int> columns, Span<double> entries);
}

/// <summary>An operator that knows, from its form, a number that no eigenvalue lies below.</summary>
public interface IBoundedOperator : ILinearOperator
{
    /// <summary>The bound. A positive one narrows intervals; any other serves only as a term of a sum.</summary>
    double LowerEigenvalueBound { get; }
}

/// <summary>An operator most of whose entries are zero.</summary>
public interface ISparseOperator : ILinearOperator
{
    /// <summary>The matrix as it is now.</summary>
    SparseOperator ToSparse();
}

/// <summary>An operator whose rows are points, such that near points are strongly coupled.</summary>
public interface IGeometricOperator : ILinearOperator
{
    /// <summary>One point per row, with each input in units of its current length scale.</summary>
    PointSet ScaledPoints();
}

/// <summary>An operator that depends on parameters θ, and can differentiate itself with respect to them.</summary>
public interface IDifferentiableOperator : ILinearOperator
{
    /// <summary>The length of θ.</summary>
    int ParameterCount { get; }

    /// <summary>Reads θ. It is unconstrained: a positive quantity appears as its logarithm.</summary>
    /// <param name="parameters">Receives <see cref="ParameterCount"/> values.</param>
    void GetParameters(Span<double> parameters);

    /// <summary>Changes θ, and keeps everything that does not depend on it. No product may be running.</summary>
    /// <param name="parameters">The new θ.</param>
    void SetParameters(ReadOnlySpan<double> parameters);

    /// <summary>Computes u'(∂A/∂θₚ)v for every parameter p and every lane.</summary>
    /// <param name="u">A <see cref="Block"/> of <see cref="ILinearOperator.Size"/> rows.</param>
    /// <param name="v">Another such block, or the same one.</param>
    /// <param name="forms">Receives a block with one row per parameter.</param>
    void GetDerivativeForms(ReadOnlySpan<double> u, ReadOnlySpan<double> v, Span<double> forms);

    /// <summary>Computes Y = (∂A/∂θₚ) X for one parameter.</summary>
    /// <param name="parameter">The index p.</param>
    /// <param name="x">A <see cref="Block"/> of <see cref="ILinearOperator.Size"/> rows.</param>
    /// <param name="y">Receives the product. It must not overlap <paramref name="x"/>.</param>
    void MultiplyDerivative(int parameter, ReadOnlySpan<double> x, Span<double> y);
}
