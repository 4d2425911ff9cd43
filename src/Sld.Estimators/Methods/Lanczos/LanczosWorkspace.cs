using Sld.Kernels;

namespace Sld.Estimators;

/// <summary>Samples log det A = −2 log det L + E z' log(B) z and ∂ log det A = E (L′B⁻¹z)' ∂A (L′z), where B = L A L′.</summary>
/// <remarks>Where B has ones on its diagonal, z'(B − I)z has mean zero. It is the first term of z' log(B) z, and so a strong control.</remarks>
internal sealed class LanczosWorkspace : ProbeWorkspace
{
    /// <summary>
    /// A gradient's bias is of first order in the residual of B⁻¹z. It stays well under the sampling error when the
    /// squared residual is below this share of z'z, and below <see cref="GradientResidualCap"/> however many rows there are.
    /// </summary>
    private const double GradientResidualShare = 1e-6;
    private const double GradientResidualCap = 0.05;

    /// <summary>Basis vectors leave no sampling error for a bias to hide under.</summary>
    private const double ExactResidualShare = 1e-18;

    /// <summary>A squared residual ρ biases the gradient by what costs a fit ρ/4 of log likelihood at worst, and typically ρ/30.</summary>
    private const double ResidualPerLoss = 16;

    /// <summary>The share of the tolerance that products in floats may take.</summary>
    private const double RoundingShare = 0.1;

    private readonly LanczosProcess process;
    private readonly LogQuadrature[] rules;
    private readonly bool estimatesError;
    private readonly AlignedBuffer probes = new();
    private double factored;
    private double lowerBound;

    /// <summary>Whether B is known to have ones on its diagonal. Entries that only approximate the products would bias the control.</summary>
    private bool hasControl;

    public LanczosWorkspace(LanczosMethod method, VectorSpace space)
        : base(method, space, method.Preconditioner.CreateFactorForProbes(space))
    {
        process = new(space, Scratch, Factor, method.Reorthogonalize);
        if (Factor is null && space.Matrix.GetAbility<IReducibleOperator>()?.Reduce() is { } reduced)
        {
            Reduced = new LanczosWorkspace(method with { Preconditioner = Preconditioner.None },
                new(reduced, space.Compute with { Precision = space.CanRound ? Precision.Single : Precision.Double }));
        }

        estimatesError = Factor is not null && space.Matrix.GetAbility<IGeometricOperator>() is not null && space.Matrix.KnownLowerBound() > 0;
        rules = [.. Enumerable.Range(0, Block.Width).Select(_ => new LogQuadrature(estimatesError))];
    }

    protected override bool Overestimates => true;

    protected override bool CouplingsAreFactored => Factor is { TakesCouplings: true };

    /// <summary>Probes are drawn twice, to spare the memory of a block. Projected ones are small, and cost as much as several steps.</summary>
    private bool KeepsProbes => Space.Reduction is { Order.IsEmpty: true };

    /// <remarks>The blocks are w = L′z and g = L′B⁻¹z, whose whitening lowers the variance. With fixed steps g may be far off.</remarks>
    internal override bool? TrySampleInverse(ProbeBatch batch, Span<double> w, Span<double> g, CancellationToken cancellationToken)
    {
        if (Method.Steps is not null)
        {
            return null;
        }

        Space.Begin(checkSymmetry: batch.Index == 0, cancellationToken);
        ProbeSamples samples = new(stackalloc double[ProbeSamples.FixedRows * Block.Width]);
        Integrate(batch, samples, solve: true, affordableLoss: 0);
        Unwhiten(process.Solution, g);
        batch.Fill(Space, process.Residual);
        Unwhiten(process.Residual, w);
        return !samples.CutShort.ContainsAnyExcept(0);
    }

    protected override void BeginEstimate(CancellationToken cancellationToken)
    {
        Prepare(cancellationToken);
        double bound = Space.Matrix.KnownLowerBound();

        // A kernel matrix keeps its noise in every direction, and the factor divides that by no more than about the
        // largest variance that it sees. Any other preconditioned matrix may hide eigenvalues of any size.
        Span<double> totals = [FactoredLogDeterminant, estimatesError ? Factor!.LargestVariance / bound : 0, Factor is { Standardizes: true } ? 0 : 1];
        Space.SumAcrossShards(totals);
        factored = totals[0];
        hasControl = totals[2] == 0 && Space.Matrix.GetAbility<IEntryOperator>() is { EntriesAreExact: true };
        lowerBound = Factor is null ? bound : estimatesError ? 1 / totals[1] : bound * Factor.LeastSquaredScale;
    }

    protected override void Sample(in EstimateRequest request, ProbeBatch batch, ProbeSamples samples)
    {
        if (batch.IsBasis || !Space.CanRound || !TryIntegrateInFloats(batch, samples, request.AffordableLoss))
        {
            Integrate(batch, samples, solve: !samples.Gradient.IsEmpty, request.AffordableLoss);
        }

        if (samples.Gradient.IsEmpty)
        {
            return;
        }

        Span<double> g = process.Solution, w = process.Residual;
        FillAgain(batch, w);
        if (Factor is not null)
        {
            g = Scratch.Direction.Take(g.Length);
            w = Scratch.Product.Take(w.Length);
            Unwhiten(process.Solution, g);
            Unwhiten(process.Residual, w);
        }

        GradientArguments.Differentiable(Space.Matrix).GetDerivativeForms(g, w, samples.Gradient);
        request.Observer?.ObserveProbes(g, w, samples.Gradient);
    }

    /// <summary>
    /// The range over the spectrum of the function that the probes sample. Eigenvalues that rule the variance also rule the first residuals,
    /// so two steps see them, though not in full. Near the identity, the control leaves only the logarithm's second order.
    /// </summary>
    private double SampledRange(double seen, int steps)
    {
        const double Margin = 1.5;
        double range = steps < 2 ? 1 : Math.Min(1, Margin * seen);
        return seen > 1 ? seen : hasControl ? range * range / 2 : range;
    }

    /// <summary>Writes the probes that the last run started from.</summary>
    private void FillAgain(ProbeBatch batch, Span<double> block)
    {
        if (KeepsProbes)
        {
            probes.Take(Space.BlockLength).CopyTo(block);
        }
        else
        {
            batch.Fill(Space, block);
        }
    }

    private void Unwhiten(ReadOnlySpan<double> x, Span<double> y)
    {
        if (Factor is null)
        {
            x.CopyTo(y);
        }
        else
        {
            Factor.MultiplyTransposed(x, y, Block.Width);
        }
    }

    /// <summary>
    /// Products that act as B + E change the log determinant by tr(E B⁻¹), which is at most √n ‖E B⁻¹‖ in Frobenius's norm (Cauchy and Schwarz).
    /// The drift of a probe's residual is E B⁻¹z, whose expected square is that norm's. One product in doubles measures it.
    /// </summary>
    /// <returns>False if the rounding is too large for the value or for a gradient, and the batch must be run again in doubles.</returns>
    private bool TryIntegrateInFloats(ProbeBatch batch, ProbeSamples samples, double affordableLoss)
    {
        try
        {
            using VectorSpace.Rounding rounding = Space.AllowRounding();
            Integrate(batch, samples, solve: !samples.Gradient.IsEmpty, affordableLoss);
        }
        catch (NumericalException) when (Space.WasRounded)
        {
            // Rounding can make a matrix look indefinite. If it truly is, doubles will find that too.
            Space.FallBack();
            return false;
        }

        if (!Space.WasRounded)
        {
            return true;
        }

        FillAgain(batch, process.Spent);
        Lanes drift = process.MeasureDrift(process.Spent, batch.Lanes);
        double n = Space.TotalSize;
        for (int lane = 0; lane < batch.Lanes; lane++)
        {
            samples.RoundingError[lane] = Math.Sqrt(n * drift[lane]);
            if (!(samples.RoundingError[lane] <= RoundingShare * Tolerance(samples.Value[lane]) && drift[lane] <= GradientResidualShare * n))
            {
                samples.RoundingError.Clear();
                Space.FallBack();
                return false;
            }
        }

        return true;
    }

    private void Integrate(ProbeBatch batch, ProbeSamples samples, bool solve, double affordableLoss)
    {
        batch.Fill(Space, process.Residual);
        if (KeepsProbes)
        {
            process.Residual.CopyTo(probes.Take(Space.BlockLength));
        }

        process.Begin(batch.Lanes, solve || Space.MayRound);
        double n = Space.TotalSize;
        double residualGoal = !solve ? double.PositiveInfinity : batch.IsBasis ? ExactResidualShare * n : Math.Min(GradientResidualShare * n, GradientResidualCap);
        double hastyGoal = Method.HasTolerance ? 0 : ResidualPerLoss * affordableLoss;
        while (process.Active != 0 && process.Steps < (Method.Steps ?? Method.MaxSteps))
        {
            int stepped = process.Step();
            for (int lane = 0; lane < batch.Lanes; lane++)
            {
                if (!Lanes.Has(stepped, lane))
                {
                    continue;
                }

                LogQuadrature rule = rules[lane];
                if (process.Steps == 1)
                {
                    rule.Begin(process.Pivot[lane], process.Ratio[lane], lowerBound);
                    samples.Control[lane] = hasControl && !batch.IsBasis ? n * (process.Pivot[lane] - 1) : 0;
                }
                else
                {
                    rule.Add(process.Pivot[lane], process.Ratio[lane]);
                }

                if (rule.IsSingular)
                {
                    throw new NumericalException(NumericalFailure.NotPositiveDefinite, "The matrix is not positive definite: it is singular to working precision.");
                }

                samples.Value[lane] = factored + (n * rule.Value);
                samples.QuadratureError[lane] = n * rule.Error;
                samples.Steps[lane] = process.Steps;
                samples.Range[lane] = SampledRange(rule.Range, process.Steps);
            }

            Lanes goals = QuadratureGoals(samples, batch);
            for (int lane = 0; lane < batch.Lanes && Method.Steps is null; lane++)
            {
                if (samples.QuadratureError[lane] <= Math.Max(goals[lane], hastyGoal) && process.ResidualSquares[lane] <= Math.Max(residualGoal, hastyGoal))
                {
                    process.Stop(lane);
                }
            }
        }

        for (int lane = 0; lane < batch.Lanes; lane++)
        {
            samples.CutShort[lane] = Method.Steps is null && Lanes.Has(process.Active, lane) ? 1 : 0;
        }
    }
}
