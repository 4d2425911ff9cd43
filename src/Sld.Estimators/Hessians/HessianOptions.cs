using Sld.Kernels;

namespace Sld.Estimators;

/// <summary>How the term tr(A⁻¹ ∂ᵢA A⁻¹ ∂ⱼA) of a second derivative is estimated.</summary>
public enum HessianForm
{
    /// <summary>With one more solve per parameter and probe. A few probes are enough.</summary>
    Solves,

    /// <summary>The paper's form, from all pairs of probes, with no solves beyond the gradient's. It is far noisier, and keeps two vectors per probe.</summary>
    ProbePairs,
}

/// <summary>How second derivatives are sampled.</summary>
public sealed record HessianOptions
{
    /// <summary>The estimator.</summary>
    public HessianForm Form { get; init => field = Enum.IsDefined(value) ? value : throw new ArgumentOutOfRangeException(nameof(Form), value, "There is no such form."); }

    /// <summary>
    /// The number of probes, at least 3. Null takes 64 for pairs; with solves it adds 8 at a time, up to 32, until each
    /// diagonal entry's error is a tenth of its term tr(A⁻¹ ∂A A⁻¹ ∂A). With solves, as many as there are rows leave no sampling error.
    /// </summary>
    public int? Probes { get; init => field = value is int count ? Guard.AtLeast(count, 3, nameof(Probes)) : null; }

    /// <summary>Chooses the probes.</summary>
    public int Seed { get; init; }
}

/// <summary>How an estimate of second derivatives ended.</summary>
public readonly record struct HessianResult
{
    /// <summary>The number of probes; zero for a deterministic method.</summary>
    public int Probes { get; init; }

    /// <summary>Whether every solve behind it converged.</summary>
    public bool Converged { get; init; }
}
