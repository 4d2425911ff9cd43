namespace Sld.Estimators;

/// <summary>Draws pairs of blocks with E g w' = A⁻¹, through a workspace that has been prepared at the operator's θ.</summary>
internal sealed class InverseProbes(LogDetWorkspace workspace, VectorSpace space, ProbePlan plan, CancellationToken cancellationToken)
{
    /// <summary>Far below the sampling error of any affordable number of probes. Basis vectors have none, and get the default.</summary>
    private static readonly SolveOptions Sampled = new() { Tolerance = 1e-4 };

    public VectorSpace Space => space;

    public ProbePlan Plan => plan;

    /// <summary>Whether every solve so far reached its goal.</summary>
    public bool Converged { get; private set; } = true;

    public void Sample(ProbeBatch batch, Span<double> w, Span<double> g)
    {
        if (workspace.TrySampleInverse(batch, w, g, cancellationToken) is bool converged)
        {
            Converged &= converged;
        }
        else
        {
            batch.Fill(space, w);
            Solve(w, g);
        }
    }

    public void Solve(ReadOnlySpan<double> b, Span<double> x)
    {
        x.Clear();
        Converged &= workspace.SolveBlock(b, x, plan.IsBasis ? null : Sampled, cancellationToken).Converged;
    }
}
