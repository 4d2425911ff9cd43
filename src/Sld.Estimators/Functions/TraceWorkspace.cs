namespace Sld.Estimators;

/// <summary>Samples tr f(A) = E z'f(A)z by the Gauss rules of each probe's Lanczos steps.</summary>
internal sealed class TraceWorkspace(LanczosMethod method, VectorSpace space, Func<double, double> function) : ProbeWorkspace(method, space, factor: null)
{
    private readonly SymmetricLanczos lanczos = new(space);

    protected override bool NeedsDefiniteness => false;

    protected override void BeginEstimate(CancellationToken cancellationToken)
    {
    }

    protected override void Sample(in EstimateRequest request, ProbeBatch batch, ProbeSamples samples)
    {
        int lastStep = Method.Steps ?? Method.MaxSteps;
        var checkpoints = new Checkpoints(lastStep);
        batch.Start(lanczos, Space);
        while (lanczos.Active != 0 && lanczos.Steps < lastStep)
        {
            int stepped = lanczos.Step();
            bool isDue = checkpoints.Pass(lanczos.Steps);
            for (int lane = 0; lane < batch.Lanes; lane++)
            {
                bool isExhausted = !Lanes.Has(lanczos.Active, lane);
                if (!Lanes.Has(stepped, lane) || !(isDue || isExhausted))
                {
                    continue;
                }

                (double value, samples.Range[lane]) = Integrate(lane);
                double error = samples.QuadratureError[lane] = isExhausted ? 0 : checkpoints.ErrorAfter(Math.Abs(value - samples.Value[lane]));
                (samples.Value[lane], samples.Steps[lane]) = (value, lanczos.Steps);
                if (Method.Steps is null && checkpoints.CanCompare && error <= Goal(samples, batch, lane))
                {
                    lanczos.Stop(lane);
                }
            }
        }

        for (int lane = 0; lane < batch.Lanes; lane++)
        {
            samples.CutShort[lane] = Method.Steps is null && Lanes.Has(lanczos.Active, lane) ? 1 : 0;
        }
    }

    /// <summary>With no tolerance, the goal is a share of the probes' spread, which for a logarithm has no unit and here has that of f.</summary>
    private double Goal(ProbeSamples samples, ProbeBatch batch, int lane) =>
        QuadratureGoals(samples, batch)[lane] * (Method.HasTolerance ? 1 : Math.Min(samples.Range[lane], Math.Abs(samples.Value[lane]) / Space.TotalSize));

    private (double Value, double Range) Integrate(int lane)
    {
        double[] weights = new double[lanczos.Tridiagonal.Size(lane)];
        ReadOnlySpan<double> nodes = lanczos.Tridiagonal.GaussRule(lane, weights);
        (double sum, double least, double greatest) = (0, double.PositiveInfinity, double.NegativeInfinity);
        for (int k = 0; k < nodes.Length; k++)
        {
            double value = UserFunction.Evaluate(function, nodes[k]);
            (sum, least, greatest) = (sum + (weights[k] * value), Math.Min(least, value), Math.Max(greatest, value));
        }

        return (Space.TotalSize * sum, greatest - least);
    }
}
