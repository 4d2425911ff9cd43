using Sld.Kernels;

namespace Sld.Estimators;

/// <summary>Samples log det A ≈ Σ cⱼ E z'Tⱼ(B)z, and its gradient from the derivatives of the same moments.</summary>
internal sealed class ChebyshevWorkspace : ProbeWorkspace
{
    /// <summary>
    /// The relative error of p′ biases a gradient of size n. It stays well under the sampling error when it is below
    /// this share, and below <see cref="SlopeErrorPerRootRow"/> / √n.
    /// </summary>
    private const double SlopeErrorShare = 1e-3;
    private const double SlopeErrorPerRootRow = 0.2;

    /// <summary>Basis vectors leave no sampling error for a bias to hide under.</summary>
    private const double ExactSlopeError = 1e-9;

    private readonly SpectralBounds bounds;
    private readonly LogExpansion expansion;
    private readonly ChebyshevRecurrence recurrence;

    /// <summary>
    /// The index of log σ, when σ² is the lower bound. The polynomial's slope is worst there, where most eigenvalues sit,
    /// so this derivative is taken of n log σ² + log det(A / σ²), in which they stand still.
    /// </summary>
    private readonly int? noiseParameter;

    public ChebyshevWorkspace(ChebyshevMethod method, VectorSpace space)
        : base(method, space, method.Preconditioner.CreateFactor(space))
    {
        bounds = new(method, space, Scratch);
        expansion = new(method.Steps);
        recurrence = new(space, Scratch);
        noiseParameter = method.LowerBound is null ? space.Matrix.GetAbility<IShiftedOperator>()?.ShiftParameter : null;
    }

    protected override Assumptions Assumed => bounds.IsProved ? Assumptions.None : Assumptions.SpectralBounds;

    protected override void BeginEstimate(CancellationToken cancellationToken)
    {
        // The expansion needs no factor, but the solves that follow an estimate expect one that is current.
        Prepare(cancellationToken);
        bounds.Update();
    }

    protected override void Sample(in EstimateRequest request, ProbeBatch batch, ProbeSamples samples)
    {
        while (!TrySample(batch, samples))
        {
            bounds.Widen();
        }
    }

    private bool TrySample(ProbeBatch batch, ProbeSamples samples)
    {
        int parameters = samples.Gradient.Length / Block.Width, active = Lanes.Mask(batch.Lanes);
        double n = Space.TotalSize;
        double slopeGoal = parameters == 0 ? double.PositiveInfinity : batch.IsBasis ? ExactSlopeError : Math.Min(SlopeErrorShare, SlopeErrorPerRootRow / Math.Sqrt(n));
        expansion.Cover(bounds.Interval);
        recurrence.Begin(batch, bounds.Interval, parameters, noiseParameter);
        samples.Value.Fill(n * expansion[0]);
        samples.Range.Fill(Math.Log(bounds.Interval.Upper / bounds.Interval.Lower));
        samples.Gradient.Clear();
        if (noiseParameter is int noise && parameters > 0)
        {
            samples.Gradient.Slice(noise * Block.Width, Block.Width).Fill(2 * n);
        }

        while (active != 0 && recurrence.Degree < (Method.Steps ?? Method.MaxSteps))
        {
            if (!recurrence.Advance(active))
            {
                return false;
            }

            double coefficient = expansion[recurrence.Degree], error = n * expansion.Error(recurrence.Degree);
            bool mayStop = Method.Steps is null && expansion.SlopeError(recurrence.Degree) <= slopeGoal;
            for (int lane = 0; lane < batch.Lanes; lane++)
            {
                if (Lanes.Has(active, lane))
                {
                    AddTerm(samples, lane, coefficient, error);
                }
            }

            Lanes goals = QuadratureGoals(samples, batch);
            for (int lane = 0; lane < batch.Lanes; lane++)
            {
                active &= mayStop && error <= goals[lane] ? ~(1 << lane) : ~0;
            }
        }

        for (int lane = 0; lane < batch.Lanes; lane++)
        {
            samples.CutShort[lane] = !bounds.IsResolved || (Method.Steps is null && Lanes.Has(active, lane)) ? 1 : 0;
        }

        return true;
    }

    private void AddTerm(ProbeSamples samples, int lane, double coefficient, double error)
    {
        ReadOnlySpan<Lanes> moment = recurrence.Moment;
        samples.Value[lane] += coefficient * moment[0][lane];
        samples.QuadratureError[lane] = error;
        samples.Steps[lane] = recurrence.Degree;
        for (int p = 0; p < moment.Length - 1; p++)
        {
            samples.Gradient[(p * Block.Width) + lane] += coefficient * moment[p + 1][lane];
        }
    }
}
