using Sld.Kernels;

namespace Sld.Estimators;

/// <summary>Averages the samples that a subclass takes, and decides how many are enough.</summary>
internal abstract class ProbeWorkspace(ProbeMethod method, VectorSpace space, InverseFactor? factor) : SolvingWorkspace(space, factor)
{
    /// <summary>The part of the tolerance that the quadrature error may take; sampling gets what it leaves.</summary>
    private const double QuadratureShare = 0.5;

    /// <summary>With no tolerance, the quadrature error's goal in units of √n, the scale of one probe's own spread.</summary>
    private const double QuadraturePerRootRow = 0.003;

    private readonly AlignedBuffer pooled = new();
    private readonly RunningMean[] derivatives = new RunningMean[space.Matrix.GetAbility<IDifferentiableOperator>()?.ParameterCount ?? 0];
    private Tally tally;

    internal sealed override bool UsesProbes => true;

    protected ProbeMethod Method => method;

    /// <summary>The preconditioner, or null for none.</summary>
    protected InverseFactor? Factor { get; } = factor;

    /// <summary>Whether ending the expansion can only leave the value too high.</summary>
    protected virtual bool Overestimates => false;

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

        return Summarize(isBasis);
    }

    /// <summary>Does what all probes of one estimate share.</summary>
    protected abstract void BeginEstimate(CancellationToken cancellationToken);

    /// <summary>Fills the lanes of the batch. The samples start as zeros.</summary>
    protected abstract void Sample(in EstimateRequest request, ProbeBatch batch, ProbeSamples samples);

    /// <summary>The quadrature error at which a probe with this value may stop.</summary>
    protected double QuadratureGoal(double value, ProbeBatch batch) =>
        !method.HasTolerance ? QuadraturePerRootRow * Math.Sqrt(Space.TotalSize) : QuadratureShare * method.Tolerance(batch.IsBasis ? tally.Pilot : value);

    /// <summary>The half-width that sampling has to reach. More probes cannot mend a quadrature error above its share.</summary>
    private double SamplingGoal()
    {
        double tolerance = method.Tolerance(tally.Value.Mean);
        return tally.Quadrature.Mean < tolerance ? tolerance - Math.Min(tally.Quadrature.Mean, 0.9 * tolerance) : Math.Max(tolerance, QuadratureShare * tally.Quadrature.Mean);
    }

    /// <summary>Whether the random probes that are still needed outnumber the rows.</summary>
    private bool BasisIsCheaper()
    {
        if (method.Probes is not null || Space.TotalSize > method.MaxProbes || tally.CutShort)
        {
            return false;
        }

        // A few random signs on a tiny matrix can all agree by chance, and show no spread.
        double shortfall = 2 * tally.Value.StandardError / SamplingGoal();
        return Space.TotalSize <= tally.Value.Count || tally.Value.Count * ((shortfall * shortfall) - 1) > Space.TotalSize;
    }

    private void Run(in EstimateRequest request, int least, int most, bool isBasis, int parameters)
    {
        tally = new() { Pilot = isBasis ? tally.Value.Mean : 0 };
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

            if (tally.Value.Count >= least && (tally.Sampling <= SamplingGoal() || BasisIsCheaper()))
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
        for (int lane = 0; lane < lanes; lane++)
        {
            tally.Value.Add(samples.Value[lane], samples.Control[lane]);
            tally.Quadrature.Add(samples.QuadratureError[lane], control: 0);
            tally.Range = Math.Max(tally.Range, samples.Range[lane]);
            tally.Steps = Math.Max(tally.Steps, (int)samples.Steps[lane]);
            tally.CutShort |= samples.CutShort[lane] > 0;
            for (int p = 0; p < samples.Gradient.Length / Block.Width; p++)
            {
                derivatives[p].Add(samples.Gradient[(p * Block.Width) + lane]);
            }
        }
    }

    private LogDetResult Summarize(bool isBasis)
    {
        double value = VectorSpace.RequireFinite(tally.Value.Mean);
        double quadrature = tally.Quadrature.Mean;
        double sampling = isBasis ? 0 : tally.Sampling;
        double tolerance = method.Tolerance(value);
        Span<double> products = [Space.Products];
        method.Team?.Sum(products);

        // Where the expansion and the sampling are both exact, the interval still has to hold the rounding errors.
        double rounding = 1e-13 * (Math.Abs(value) + Space.TotalSize);
        return new()
        {
            Value = value,
            StandardError = isBasis ? 0 : tally.Value.StandardError,
            QuadratureError = quadrature,
            Lower = value - sampling - quadrature - rounding,
            Upper = value + sampling + (Overestimates ? 0 : quadrature) + rounding,
            Probes = tally.Value.Count,
            Steps = tally.Steps,
            Products = (long)products[0],
            StopReason = tally.CutShort ? StopReason.StepLimit
                : !method.HasTolerance ? StopReason.FixedBudget
                : sampling + quadrature <= tolerance ? (rounding <= tolerance ? StopReason.Converged : StopReason.Stagnated)
                : quadrature < tolerance ? StopReason.ProbeLimit
                : method.Steps is null ? StopReason.Stagnated : StopReason.StepLimit,
        };
    }

    private struct Tally
    {
        public ControlledMean Value;
        public ControlledMean Quadrature;
        public double Range;
        public int Steps;
        public bool CutShort;

        /// <summary>The random probes' estimate, which sets the tolerance for the basis vectors that follow them.</summary>
        public double Pilot;

        /// <summary>
        /// The half-width for sampling. The quadrature error is sampled too, and after a step or two it holds nearly all the
        /// spread, since the control explains the rest.
        /// </summary>
        public readonly double Sampling => Value.HalfWidth(Range) + (double.IsFinite(Quadrature.Mean) ? Quadrature.HalfWidth(Range) : 0);
    }
}
