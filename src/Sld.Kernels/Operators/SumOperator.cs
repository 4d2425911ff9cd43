namespace Sld.Kernels;

/// <summary>
/// A sum of operators of one size. <see cref="GetAbility{T}"/> gives it a diagonal, entries, sparsity or a bound when every term has that,
/// and points or derivatives when any has. Its θ is the terms', one after another.
/// </summary>
public sealed class SumOperator : BlockOperator
{
    private readonly ILinearOperator[] terms;
    private readonly AlignedBuffer product = new();
    private readonly SumAbilities abilities;
    private AlignedBuffer? lanes;

    /// <summary>Adds operators, which are kept by reference.</summary>
    /// <param name="terms">At least one operator. The first of the library's own gives the sum its compute options.</param>
    public SumOperator(params ILinearOperator[] terms)
        : base(CommonSize(terms), terms.Select(static term => term.GetAbility<BlockOperator>()).FirstOrDefault(static own => own is not null)?.Compute)
    {
        this.terms = [.. terms];
        abilities = new(this, this.terms);
    }

    /// <inheritdoc/>
    public override T? GetAbility<T>()
        where T : class => this as T ?? (abilities.Has(typeof(T)) ? abilities as T : null);

    private protected override void MultiplyCore(ReadOnlySpan<double> x, Span<double> y, int width)
    {
        terms[0].MultiplyAny(x, y, width, ref lanes);
        foreach (ILinearOperator term in terms.AsSpan(1))
        {
            Span<double> part = product.Take(y.Length);
            term.MultiplyAny(x, part, width, ref lanes);
            BlockLoops.AddScaled(Compute, 1, part, y);
        }
    }

    internal static int CommonSize(ILinearOperator[] terms)
    {
        ArgumentNullException.ThrowIfNull(terms);
        if (terms.Length == 0)
        {
            throw new ArgumentException("A sum needs at least one term.", nameof(terms));
        }

        for (int index = 0; index < terms.Length; index++)
        {
            ArgumentNullException.ThrowIfNull(terms[index], nameof(terms));
            if (terms[index].Size != terms[0].Size)
            {
                throw new ArgumentException($"Term {index} has size {terms[index].Size}, but term 0 has size {terms[0].Size}.", nameof(terms));
            }
        }

        return terms[0].Size;
    }
}
