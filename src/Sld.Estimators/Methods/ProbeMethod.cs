using Sld.Kernels;

namespace Sld.Estimators;

/// <summary>
/// A method that averages z' f(A) z over random probes z. It adds probes and steps until its 95% interval is within the
/// tolerance, unless <see cref="Probes"/> or <see cref="Steps"/> fixes their number.
/// </summary>
public abstract record ProbeMethod : LogDetMethod
{
    private const double DefaultRelativeTolerance = 5e-4;
    private const double DefaultAbsoluteTolerance = 0.01;

    private protected ProbeMethod()
    {
    }

    /// <summary>The number of probes, or null to add probes until the tolerance is met. They run eight at a time.</summary>
    public int? Probes { get; init => field = value is int count ? Guard.AtLeast(count, 1, nameof(Probes)) : null; }

    /// <summary>The steps per probe, or null to go on until the quadrature error is small.</summary>
    public int? Steps { get; init => field = value is int count ? Guard.AtLeast(count, 1, nameof(Steps)) : null; }

    /// <summary>
    /// How far either end of the 95% interval may lie from the estimate, as a share of it. Meeting either tolerance is
    /// enough. With neither, and no fixed <see cref="Probes"/>, they are 5e-4 and 0.01.
    /// </summary>
    public double? RelativeTolerance { get; init => field = value is double share ? Guard.Positive(share, nameof(RelativeTolerance)) : null; }

    /// <summary>How far either end of the 95% interval may lie from the estimate.</summary>
    public double? AbsoluteTolerance { get; init => field = value is double distance ? Guard.Positive(distance, nameof(AbsoluteTolerance)) : null; }

    /// <summary>
    /// A number λ that makes a relative tolerance refer to log det(A/λ), and not to log det A. For a matrix of low rank plus λI, the
    /// term n log λ would otherwise swamp the rest. The result is still log det A.
    /// </summary>
    public double ToleranceScale { get; init => field = Guard.Positive(value, nameof(ToleranceScale)); } = 1;

    /// <summary>The most probes to use when <see cref="Probes"/> is null.</summary>
    public int MaxProbes { get; init => field = Guard.AtLeast(value, 2, nameof(MaxProbes)); } = 2048;

    /// <summary>The most steps per probe when <see cref="Steps"/> is null.</summary>
    public int MaxSteps { get; init => field = Guard.AtLeast(value, 1, nameof(MaxSteps)); } = 5000;

    /// <summary>Chooses the probes.</summary>
    public int Seed { get; init; }

    /// <summary>The processes that share the probes, or null.</summary>
    internal ICollective? Team { get; init; }

    internal override MethodTraits Traits => new()
    {
        Probes = Probes,
        LeavesProbesOpen = Probes is null && RelativeTolerance is null && AbsoluteTolerance is null,
        FixesSteps = Steps is not null,
        Seed = Seed,
        Team = Team,
    };

    internal bool HasTolerance => Probes is null || RelativeTolerance is not null || AbsoluteTolerance is not null;

    /// <summary>
    /// With a tolerance given, a method does the least work that meets it. With none it does a little more, so that the interval
    /// is not only valid but close to the true error.
    /// </summary>
    internal bool IsSharp => Traits.LeavesProbesOpen;

    internal sealed override LogDetMethod WithProbes(int count) => this with { Probes = Math.Min(count, MaxProbes) };

    /// <summary>Pools the quadrature rules of some probes, as nodes and the number of eigenvalues that each stands for.</summary>
    internal abstract (double[] Nodes, double[] Weights) EstimateDensity(VectorSpace space, ProbePlan plan, int steps);

    /// <summary>The error that this estimate may have, for a matrix of this size.</summary>
    internal double Tolerance(double value, long size)
    {
        double magnitude = Math.Abs(value - (size * Math.Log(ToleranceScale)));
        return RelativeTolerance is null && AbsoluteTolerance is null
            ? Math.Max(DefaultAbsoluteTolerance, DefaultRelativeTolerance * magnitude)
            : Math.Max(AbsoluteTolerance ?? 0, (RelativeTolerance ?? 0) * magnitude);
    }
}
