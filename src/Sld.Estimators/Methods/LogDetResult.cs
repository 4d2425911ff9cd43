using Sld.Kernels;

namespace Sld.Estimators;

/// <summary>An estimate of a log determinant, or of another trace, and how far to trust it.</summary>
public readonly record struct LogDetResult
{
    /// <summary>The estimate.</summary>
    public double Value { get; init; }

    /// <summary>The standard error from sampling probes; zero for a deterministic method.</summary>
    public double StandardError { get; init; }

    /// <summary>The error from stopping each probe's expansion early, which the probes' spread does not show.</summary>
    public double QuadratureError { get; init; }

    /// <summary>A measured bound on the error from products in <see cref="Precision.Single"/>; zero if all were in doubles.</summary>
    public double RoundingError { get; init; }

    /// <summary>The lower end of a 95% confidence interval that allows for all of these errors. It is −∞ where the error is unknown.</summary>
    public double Lower { get; init; }

    /// <summary>The upper end of that interval.</summary>
    public double Upper { get; init; }

    /// <summary>The number of probes.</summary>
    public int Probes { get; init; }

    /// <summary>The most steps that any probe took.</summary>
    public int Steps { get; init; }

    /// <summary>The number of matrix-vector products; a block counts once per lane in use.</summary>
    public long Products { get; init; }

    /// <summary>Whether it comes from a Cholesky factorization, and so is exact. It tells which method the default chose.</summary>
    public bool UsedCholesky { get; init; }

    /// <summary>Why it stopped.</summary>
    public StopReason StopReason { get; init; }

    /// <summary>Whether it met a tolerance or is exact. A fixed budget has no tolerance to meet: read its errors.</summary>
    public bool Converged => StopReason == StopReason.Converged;

    /// <summary>What was assumed or approximated, and so is not covered by the interval; and whether single precision was given up.</summary>
    public IReadOnlyList<ResultDiagnostic> Diagnostics => Assumptions.Describe();

    internal Assumptions Assumptions { get; init; }

    /// <summary>The same number, as an approximation whose error nothing measured.</summary>
    internal LogDetResult WithUnknownError() => this with
    {
        Lower = double.NegativeInfinity,
        Upper = double.PositiveInfinity,
        StopReason = StopReason.FixedBudget,
        Assumptions = Assumptions | Assumptions.Approximation,
    };
}
