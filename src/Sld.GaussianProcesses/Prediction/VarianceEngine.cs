using Sld.Estimators;
using Sld.Kernels;

namespace Sld.GaussianProcesses;

/// <summary>Posterior variances of the latent function, k** − k*'A⁻¹k*, by one solve per target.</summary>
internal sealed class VarianceEngine(NoisyOperator covariance, GaussianProcess model)
{
    private readonly Lock gate = new();
    private LogDetWorkspace? solver;

    public double[] Compute(PointSet targets, CrossCovariance cross, bool exact, CancellationToken cancellationToken)
    {
        _ = exact;
        double[] variances = new double[targets.Count];
        cross.GetVariances(variances);
        double[] units = new double[targets.Count * Block.Width], b = new double[covariance.Size * Block.Width], x = new double[b.Length], dots = new double[Block.Width];
        lock (gate)
        {
            if (solver is null)
            {
                solver = model.EffectiveMethod.CreateWorkspace(covariance);
                solver.Prepare(cancellationToken);
            }

            for (int first = 0; first < targets.Count; first += Block.Width)
            {
                int lanes = Math.Min(Block.Width, targets.Count - first);
                Array.Clear(units);
                Array.Clear(x);
                for (int lane = 0; lane < lanes; lane++)
                {
                    units[((first + lane) * Block.Width) + lane] = 1;
                }

                cross.MultiplyTransposed(units, b, Block.Width);
                solver.SolveBlock(b, x, model.Solve, cancellationToken);
                BlockLoops.LaneDots(covariance.Compute, b, x, [], dots);
                for (int lane = 0; lane < lanes; lane++)
                {
                    variances[first + lane] = Math.Max(variances[first + lane] - dots[lane], 0);
                }
            }
        }

        return variances;
    }
}
