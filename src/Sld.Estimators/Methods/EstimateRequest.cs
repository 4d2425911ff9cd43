namespace Sld.Estimators;

/// <summary>What one caller wants of one estimate, beyond the method's own settings. The default asks for nothing more.</summary>
internal readonly record struct EstimateRequest
{
    /// <summary>How many times its usual number of probes a stochastic method uses. A fit raises it near the optimum.</summary>
    public int Effort { get => Math.Max(field, 1); init; }

    /// <summary>The log likelihood that the caller can afford to lose to iterations that stop early.</summary>
    public double AffordableLoss { get; init; }

    /// <summary>Null, or who is told what the gradient reveals of A⁻¹.</summary>
    public IInverseObserver? Observer { get; init; }

    /// <summary>Where a deterministic method writes the diagonal of A⁻¹; empty if nobody wants it.</summary>
    public Span<double> InverseDiagonal => Observer is null ? [] : Observer.InverseDiagonal;
}

/// <summary>A gradient's traces need something of A⁻¹, which a caller can have for free.</summary>
internal interface IInverseObserver
{
    /// <summary>A deterministic method writes the diagonal of A⁻¹ here.</summary>
    Span<double> InverseDiagonal { get; }

    /// <summary>A stochastic one shows each pair of blocks with E g w' = A⁻¹, and their forms g'(∂A/∂θₚ)w. A lane without a probe has g = 0.</summary>
    void ObserveProbes(ReadOnlySpan<double> g, ReadOnlySpan<double> w, ReadOnlySpan<double> forms);
}
