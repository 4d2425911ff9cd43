using Sld.Estimators;
using Sld.Kernels;

namespace Sld.GaussianProcesses;

/// <summary>Exact variances, by one block solve for every eight targets.</summary>
internal sealed class SolvedVariances
{
    private readonly NoisyOperator covariance;
    private readonly SolveOptions options;
    private readonly LogDetWorkspace solver;

    public SolvedVariances(NoisyOperator covariance, GaussianProcess model, CancellationToken cancellationToken)
    {
        (this.covariance, options) = (covariance, model.Solve);
        solver = new LanczosMethod().CreateWorkspace(covariance);
        solver.Prepare(cancellationToken);
    }

    /// <summary>Replaces each target's prior variance by its posterior one.</summary>
    public void Reduce(CrossCovariance cross, double[] variances, CancellationToken cancellationToken)
    {
        int size = covariance.Size;
        int[] rows = [.. Enumerable.Range(0, size)], target = new int[size];
        double[] column = new double[size], b = new double[size * Block.Width], x = new double[b.Length], product = new double[b.Length];
        double[] linear = new double[Block.Width], quadratic = new double[Block.Width];
        for (int first = 0; first < variances.Length; first += Block.Width)
        {
            int lanes = Math.Min(Block.Width, variances.Length - first);
            Array.Clear(b);
            Array.Clear(x);
            for (int lane = 0; lane < lanes; lane++)
            {
                Array.Fill(target, first + lane);
                cross.GetEntries(target, rows, column);
                Block.SetLane(b, lane, column);
            }

            solver.SolveBlock(b, x, options, cancellationToken).RequireConverged($"the variance of one of points {first} to {first + lanes - 1}");

            // 2 b′x − x′Ax falls short of b′A⁻¹b by the square of the solve's error, so a variance is never understated.
            covariance.MultiplyBlock(x, product);
            BlockLoops.LaneDots(covariance.Compute, b, x, [], linear);
            BlockLoops.LaneDots(covariance.Compute, product, x, [], quadratic);
            for (int lane = 0; lane < lanes; lane++)
            {
                ref double variance = ref variances[first + lane];
                variance = Math.Clamp(variance - (2 * linear[lane]) + quadratic[lane], 0, variance);
            }
        }
    }
}
