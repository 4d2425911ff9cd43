using Sld.Kernels;

namespace Sld.Estimators;

/// <summary>
/// Stochastic Lanczos quadrature, with the gradient from the same products. By default it is preconditioned and runs to a
/// tolerance; <see cref="Plain"/> is the paper's form.
/// </summary>
public sealed record LanczosMethod : ProbeMethod
{
    /// <summary>The preconditioner of estimates and solves.</summary>
    public Preconditioner Preconditioner { get; init => field = value ?? throw new ArgumentNullException(nameof(Preconditioner)); } = Preconditioner.Automatic;

    /// <summary>Whether to keep the Lanczos vectors orthogonal. It saves steps on hard matrices, and costs a block of memory per step.</summary>
    public bool Reorthogonalize { get; init; }

    internal override MethodTraits Traits => base.Traits with { RevealsInverse = true };

    /// <summary>The paper's method: fixed work and no preconditioner.</summary>
    /// <param name="probes">The number of probes.</param>
    /// <param name="steps">The steps per probe.</param>
    public static LanczosMethod Plain(int probes, int steps) => new() { Probes = probes, Steps = steps, Preconditioner = Preconditioner.None };

    internal override (double[] Nodes, double[] Weights) EstimateDensity(VectorSpace space, ProbePlan plan, int steps)
    {
        var lanczos = new SymmetricLanczos(space);
        List<double> nodes = [], weights = [];
        foreach (ProbeBatch batch in plan.Batches)
        {
            batch.Start(lanczos, space);
            lanczos.Run(steps);
            for (int lane = 0; lane < batch.Lanes; lane++)
            {
                double[] shares = new double[lanczos.Tridiagonal.Size(lane)];
                nodes.AddRange(lanczos.Tridiagonal.GaussRule(lane, shares));
                weights.AddRange(shares.Select(share => share * space.TotalSize / plan.Count));
            }
        }

        return ([.. nodes], [.. weights]);
    }

    internal override LogDetMethod? OfferPreconditioner(Preconditioner offered) =>
        Preconditioner == Preconditioner.Automatic ? this with { Preconditioner = offered } : null;

    /// <inheritdoc/>
    protected override LogDetWorkspace CreateWorkspaceCore(ILinearOperator matrix, ComputeOptions compute) => new LanczosWorkspace(this, new(matrix, compute));
}
