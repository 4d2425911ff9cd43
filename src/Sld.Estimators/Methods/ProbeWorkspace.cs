using Sld.Kernels;

namespace Sld.Estimators;

/// <summary>Averages the samples that a subclass takes, and decides how many are enough.</summary>
internal abstract class ProbeWorkspace(ProbeMethod method, VectorSpace space, InverseFactor? factor) : SolvingWorkspace(space, factor)
{
    /// <summary>The part of the tolerance that the quadrature error may take; sampling gets what it leaves.</summary>
    private const double QuadratureShare = 0.5;

    /// <summary>With no tolerance, the quadrature error's goal in units of √n, the scale of one probe's own spread.</summary>
    private const double QuadraturePerRootRow = 0.003;

    /// <summary>A sharp interval's quadrature error is at most this share of its half-width for sampling.</summary>
    private const double SharpShare = 0.1;

    /// <summary>An error below this share of the tolerance is not worth sharpening.</summary>
    private const double NegligibleShare = 1e-3;

    /// <summary>A sharp interval has this many probes per unit of squared skewness, which keeps the allowance for it at 15%.</summary>
    private const int ProbesPerSkewness = 8;

    /// <summary>With one batch, Student's quantile alone would widen an interval by a quarter.</summary>
    private const int LeastSharpProbes = 16;

    /// <summary>One strong coupling gives a probe just two values. This many probes all take the same one in 3 of 100,000 runs.</summary>
    private const int ProbesToSeeCoupling = 16;

    /// <summary>Fewer than this many all take the same one in more than 5% of runs.</summary>
    private const int ProbesToAgree = 6;

    /// <summary>Up to this size the basis costs no more than a sharp interval would, and leaves nothing to chance.</summary>
    private const int AlwaysBasis = 64;

    private readonly AlignedBuffer pooled = new();
    private readonly RunningMean[] derivatives = new RunningMean[space.Matrix.GetAbility<IDifferentiableOperator>()?.ParameterCount ?? 0];
    private readonly DefinitenessCheck definiteness = new(space);
    private ProbeTally tally;

    /// <summary>The random probes' estimate, which sets the tolerance for the basis vectors that follow them.</summary>
    private double pilot;

    internal sealed override bool UsesProbes => true;

    protected ProbeMethod Method => method;

    /// <summary>The preconditioner, or null for none.</summary>
    protected InverseFactor? Factor { get; } = factor;

    /// <summary>Whether ending the expansion can only leave the value too high.</summary>
    protected virtual bool Overestimates => false;

    /// <summary>Whether the preconditioner has taken the strongest couplings out of what the probes see.</summary>
    protected virtual bool CouplingsAreFactored => false;

    /// <summary>Whether the function needs a positive definite matrix.</summary>
    protected virtual bool NeedsDefiniteness => true;

    /// <summary>What the current estimate takes on trust, besides definiteness.</summary>
    protected virtual Assumptions Assumed => Assumptions.None;

    /// <summary>Null, or the same method on a <see cref="IReducedOperator"/>, which makes the same estimates with less work.</summary>
    protected ProbeWorkspace? Reduced { get; init; }

    internal sealed override LogDetResult Estimate(in EstimateRequest request, Span<double> gradient, Span<double> gradientErrors, CancellationToken cancellationToken)
    {
        GradientArguments.Check(Space.Matrix, gradient, gradientErrors);
        if (Reduced is not null)
        {
            return Reduced.Estimate(request, gradient, gradientErrors, cancellationToken);
        }

        Space.Begin(checkSymmetry: true, cancellationToken);
        if (Space.TotalSize == 0)
        {
            gradient.Clear();
            gradientErrors.Clear();
            return default;
        }

        bool isDefinite = !NeedsDefiniteness || definiteness.Prove(Scratch, mayMultiply: method.Steps is null);
        BeginEstimate(cancellationToken);
        int usual = method.Probes ?? Block.Width;
        int least = (int)Math.Min((long)usual * request.Effort, Math.Max(usual, method.MaxProbes));
        Run(request, least, method.Probes is null ? method.MaxProbes : least, isBasis: false, gradient.Length);
        bool isBasis = BasisIsCheaper();
        if (isBasis)
        {
            Run(request, (int)Space.TotalSize, (int)Space.TotalSize, isBasis, gradient.Length);
        }

        for (int p = 0; p < gradient.Length; p++)
        {
            gradient[p] = VectorSpace.RequireFinite(derivatives[p].Mean);
            if (!gradientErrors.IsEmpty)
            {
                gradientErrors[p] = isBasis ? 0 : derivatives[p].StandardError;
            }
        }

        return Summarize(isBasis, Assumed | (isDefinite ? Assumptions.None : Assumptions.Definiteness));
    }

    /// <summary>Does what all probes of one estimate share.</summary>
    protected abstract void BeginEstimate(CancellationToken cancellationToken);

    /// <summary>Fills the lanes of the batch. The samples start as zeros.</summary>
    protected abstract void Sample(in EstimateRequest request, ProbeBatch batch, ProbeSamples samples);

    protected double Tolerance(double value) => method.Tolerance(value, Space.TotalSize);

    /// <summary>The quadrature error at which the probes of a batch may stop, given their values so far.</summary>
    protected Lanes QuadratureGoals(ProbeSamples samples, ProbeBatch batch)
    {
        if (!method.HasTolerance)
        {
            return Lanes.All(QuadraturePerRootRow * Math.Sqrt(Space.TotalSize));
        }

        double sampling = method.IsSharp && !batch.IsBasis ? ExpectedHalfWidth(samples, batch) : double.NaN;
        Lanes goals = default;
        for (int lane = 0; lane < batch.Lanes; lane++)
        {
            double tolerance = Tolerance(batch.IsBasis ? pilot : samples.Value[lane]);
            double share = Overestimates ? SharpShare : SharpShare / 2;
            goals[lane] = double.IsNaN(sampling) ? QuadratureShare * tolerance : Math.Max(NegligibleShare * tolerance, share * Math.Min(sampling, tolerance));
        }

        return goals;
    }

    /// <summary>Two standard errors of as many probes as a sharp interval takes, judged by one batch alone so that every process agrees.</summary>
    private static double ExpectedHalfWidth(ProbeSamples samples, ProbeBatch batch)
    {
        ProbeTally own = default;
        own.Add(samples, batch.Lanes);
        double probes = SharpCount(own);
        return 2 * own.Value.StandardError * Math.Sqrt(batch.Lanes / probes);
    }

    private static double SharpCount(in ProbeTally found) => Math.Max(LeastSharpProbes, ProbesPerSkewness * Math.Pow(found.Value.Skewness(found.Range), 2));

    private bool HasEnoughProbes()
    {
        double goal = SamplingGoal(), halfWidth = tally.HalfWidth(goal);
        bool mayHideCoupling = !CouplingsAreFactored && tally.Value.Count < ProbesToSeeCoupling;
        bool isBlunt = method.IsSharp && halfWidth > NegligibleShare * goal && tally.Value.Count < SharpCount(tally);
        return halfWidth <= goal && !mayHideCoupling && !isBlunt;
    }

    /// <summary>The half-width that sampling has to reach. More probes cannot mend a quadrature error above its share.</summary>
    private double SamplingGoal()
    {
        double tolerance = Tolerance(tally.Value.Mean) - tally.Rounding;
        return tally.Quadrature.Mean < tolerance ? tolerance - Math.Min(tally.Quadrature.Mean, 0.9 * tolerance) : Math.Max(tolerance, QuadratureShare * tally.Quadrature.Mean);
    }

    /// <summary>Whether the random probes that are still needed outnumber the rows.</summary>
    private bool BasisIsCheaper()
    {
        if (method.Probes is not null || Space.TotalSize > method.MaxProbes || tally.CutShort)
        {
            return false;
        }

        double shortfall = 2 * tally.Value.StandardError / SamplingGoal();
        return Space.TotalSize <= Math.Max(AlwaysBasis, tally.Value.Count) || tally.Value.Count * ((shortfall * shortfall) - 1) > Space.TotalSize;
    }

    private void Run(in EstimateRequest request, int least, int most, bool isBasis, int parameters)
    {
        pilot = tally.Value.Mean;
        tally = default;
        Array.Clear(derivatives);
        (int rank, int members) = (method.Team?.Rank ?? 0, method.Team?.Count ?? 1);
        int length = (ProbeSamples.FixedRows + parameters) * Block.Width;
        Span<double> table = pooled.Take(members * length);
        for (int first = 0; tally.Value.Count < most; first += members)
        {
            table.Clear();
            ProbeBatch batch = ProbeBatch.Of(method.Seed, first + rank, most) with { IsBasis = isBasis };
            SampleWithTeam(request, batch, new(table.Slice(rank * length, length)));
            method.Team?.Sum(table);
            for (int member = 0; member < members; member++)
            {
                Record(new(table.Slice(member * length, length)), ProbeBatch.Of(method.Seed, first + member, most).Lanes);
            }

            if (tally.Value.Count >= least && (HasEnoughProbes() || BasisIsCheaper()))
            {
                return;
            }
        }
    }

    private void SampleWithTeam(in EstimateRequest request, ProbeBatch batch, ProbeSamples samples)
    {
        NumericalException? failure = null;
        try
        {
            if (batch.Lanes > 0)
            {
                Sample(request, batch, samples);
            }
        }
        catch (NumericalException error) when (method.Team is not null)
        {
            failure = error;
        }

        method.Team?.ThrowIfAnyFailed(failure);
    }

    private void Record(ProbeSamples samples, int lanes)
    {
        tally.Add(samples, lanes);
        for (int lane = 0; lane < lanes; lane++)
        {
            for (int p = 0; p < samples.Gradient.Length / Block.Width; p++)
            {
                derivatives[p].Add(samples.Gradient[(p * Block.Width) + lane]);
            }
        }
    }

    private LogDetResult Summarize(bool isBasis, Assumptions assumed)
    {
        double value = VectorSpace.RequireFinite(tally.Value.Mean);
        double quadrature = tally.Quadrature.Mean;
        double tolerance = Tolerance(value) - tally.Rounding;
        Span<double> totals = [Space.Products + (method.Team?.Rank is null or 0 ? Factor?.Products ?? 0 : 0), Space.HasFallenBack ? 1 : 0];
        method.Team?.Sum(totals);

        // Where the expansion and the sampling are both exact, the interval still has to hold the rounding errors.
        double rounding = (1e-13 * (Math.Abs(value) + Space.TotalSize)) + (Factor?.Rounding ?? 0);
        double sampling = isBasis ? 0 : tally.HalfWidth(method.Probes is null ? SamplingGoal() : double.PositiveInfinity);

        // No spread among a few probes is no evidence: they may all have met one coupling with the same sign, and its size is then unseen.
        bool agreeByChance = !isBasis && !CouplingsAreFactored && !definiteness.FoundDiagonal && tally.Value.Count < ProbesToAgree && sampling <= rounding;
        sampling = agreeByChance ? double.PositiveInfinity : sampling;
        return new()
        {
            Value = value,
            StandardError = isBasis ? 0 : tally.Value.StandardError,
            QuadratureError = quadrature,
            RoundingError = tally.Rounding,
            Lower = value - sampling - quadrature - rounding - tally.Rounding,
            Upper = value + sampling + (Overestimates ? 0 : quadrature) + rounding + tally.Rounding,
            Probes = tally.Value.Count,
            Steps = tally.Steps,
            Products = (long)totals[0],
            Assumptions = assumed | (totals[1] > 0 ? Assumptions.FellBack : Assumptions.None),
            StopReason = tally.CutShort ? StopReason.StepLimit
                : !method.HasTolerance ? StopReason.FixedBudget
                : sampling + quadrature <= tolerance ? (rounding <= tolerance ? StopReason.Converged : StopReason.Stagnated)
                : quadrature < tolerance ? StopReason.ProbeLimit
                : method.Steps is null ? StopReason.Stagnated : StopReason.StepLimit,
        };
    }
}
