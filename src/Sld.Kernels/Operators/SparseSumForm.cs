namespace Sld.Kernels;

/// <summary>The form of a sum of sparse operators. It merges their patterns once, and again only when one of them changes.</summary>
internal sealed class SparseSumForm(ILinearOperator[] terms) : ISparseForm
{
    private readonly ISparseForm[] forms = Array.ConvertAll(terms, static term => SparseForm.Of(term)!);
    private readonly int[] parameterCounts = Array.ConvertAll(terms, static term => term.GetAbility<IDifferentiableOperator>()?.ParameterCount ?? 0);
    private readonly SparseRows[] parts = new SparseRows[terms.Length];
    private readonly AlignedBuffer restricted = new();
    private SparseUnion? union;

    public SparseRows GetRows()
    {
        for (int term = 0; term < forms.Length; term++)
        {
            SparseRows part = forms[term].GetRows();
            union = part.HasPatternOf(parts[term]) ? union : null;
            parts[term] = part;
        }

        union ??= new(parts);
        Array.Clear(union.Rows.Values);
        for (int term = 0; term < parts.Length; term++)
        {
            union.Add(term, 1, parts[term].Values);
        }

        union.Rows.RequireFinite();
        return union.Rows;
    }

    public void GetDerivativeTraces(ReadOnlySpan<double> symmetric, Span<double> traces, CancellationToken cancellationToken)
    {
        for (int term = 0; term < forms.Length && !traces.IsEmpty; term++)
        {
            if (parameterCounts[term] > 0)
            {
                Span<double> part = restricted.Take(parts[term].Columns.Length);
                union!.Restrict(term, symmetric, part);
                forms[term].GetDerivativeTraces(part, traces[..parameterCounts[term]], cancellationToken);
                traces = traces[parameterCounts[term]..];
            }
        }
    }
}
