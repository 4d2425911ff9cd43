namespace Sld.Kernels;

/// <summary>The Cholesky factorization of a sparse operator. The analysis of its pattern is kept for as long as only the values change.</summary>
/// <param name="form">The operator's entries.</param>
/// <param name="maxMemory">The most bytes that the factor and the inverse's entries may take; null for three quarters of the machine's.</param>
/// <param name="compute">The threads and vectors to use.</param>
internal sealed class SparseFactorization(ISparseForm form, long? maxMemory, ComputeOptions compute) : IExactFactorization
{
    /// <summary>The panels are one array, which holds a little under 2³¹ doubles.</summary>
    private const double LargestArray = 2.14e9;

    private readonly double maxBytes = maxMemory ?? (0.75 * GC.GetGCMemoryInfo().TotalAvailableMemoryBytes);
    private SparseRows? rows;
    private OrderSearch? search;
    private SupernodalFactor? factor;
    private long storedEntries;
    private double[]? inverse;
    private bool inverseIsCurrent;

    public bool IsUsable { get; private set; }

    /// <summary>The entries of L that are not zero by its pattern.</summary>
    public long Entries { get; private set; }

    public double Flops { get; private set; }

    /// <summary>The matrix that was last factored.</summary>
    public SparseRows Rows => rows!;

    private double MaxEntries => Math.Min(maxBytes / sizeof(double), LargestArray);

    /// <summary>Spends up to a budget on the analysis in all, and returns the cost of the first update, or infinity if that is not known yet.</summary>
    /// <remarks><see cref="OrderSearch"/> defines the unit.</remarks>
    public double Forecast(double budget, CancellationToken cancellationToken)
    {
        Read();
        search ??= new(Graph.Of(Rows), MaxEntries, compute);
        search.Advance(budget, cancellationToken);
        return search.RemainingCost;
    }

    /// <exception cref="InsufficientMemoryException">The factor would not fit.</exception>
    public double Update(CancellationToken cancellationToken)
    {
        IsUsable = inverseIsCurrent = false;
        Read();
        factor ??= Analyze(cancellationToken);
        double logDeterminant = factor.Factor(Rows, cancellationToken);
        IsUsable = true;
        return logDeterminant;
    }

    public void Solve(ReadOnlySpan<double> x, Span<double> y, int width, AlignedBuffer? scratch = null) => factor!.Solve(x, y, width);

    /// <inheritdoc cref="SupernodalFactor.Color"/>
    public void Color(ReadOnlySpan<double> x, Span<double> y) => factor!.Color(x, y);

    public void GetDerivativeTraces(Span<double> traces, Span<double> inverseDiagonal, CancellationToken cancellationToken)
    {
        ReadOnlySpan<double> entries = GetInverse(cancellationToken);
        for (int row = 0; row < inverseDiagonal.Length; row++)
        {
            inverseDiagonal[row] = entries[Rows.Find(row, row)];
        }

        form.GetDerivativeTraces(entries, traces, cancellationToken);
    }

    /// <summary>The entries of A⁻¹ on the pattern of <see cref="Rows"/>.</summary>
    /// <exception cref="InsufficientMemoryException">They would not fit beside the factor.</exception>
    public ReadOnlySpan<double> GetInverse(CancellationToken cancellationToken)
    {
        if (!inverseIsCurrent)
        {
            if (2.0 * sizeof(double) * storedEntries > maxBytes)
            {
                throw TooLarge(FormattableString.Invariant($"and the entries of the inverse would take {16e-9 * storedEntries:G3} GB"), maxBytes);
            }

            inverse ??= GC.AllocateUninitializedArray<double>(Rows.Columns.Length);
            factor!.Invert(Rows, inverse, cancellationToken);
            inverseIsCurrent = true;
        }

        return inverse;
    }

    private static InsufficientMemoryException TooLarge(string need, double limit) =>
        new(FormattableString.Invariant($"The Cholesky factor {need}, and the limit is {1e-9 * limit:G3} GB. Lanczos needs no factor."));

    private void Read()
    {
        SparseRows current = form.GetRows();
        if (!current.HasPatternOf(rows))
        {
            (search, factor, inverse) = (null, null, null);
        }

        rows = current;
    }

    private SupernodalFactor Analyze(CancellationToken cancellationToken)
    {
        search ??= new(Graph.Of(Rows), MaxEntries, compute);
        search.Advance(double.PositiveInfinity, cancellationToken);
        EliminationTree tree = search.Best ?? throw TooLarge("would not fit in memory in any order that was found", sizeof(double) * MaxEntries);
        var nodes = new Supernodes(tree, cancellationToken);
        if (nodes.StoredEntries > MaxEntries)
        {
            throw TooLarge(FormattableString.Invariant($"would take {8e-9 * nodes.StoredEntries:G3} GB"), sizeof(double) * MaxEntries);
        }

        (Entries, Flops, storedEntries) = (tree.Entries, tree.Flops, nodes.StoredEntries);
        search = null;
        return new(nodes, compute);
    }
}
