using System.Numerics.Tensors;
using Sld.Estimators;
using Sld.Kernels;

namespace Sld.GaussianProcesses;

/// <summary>
/// The covariance J of some noisy observations followed by the latent function at some targets, and draws of the targets given
/// that every observation is zero. Adding the posterior mean makes those posterior samples; with no observations they are the prior's.
/// </summary>
internal sealed class JointPrior
{
    /// <summary>Up to here a dense factor costs less than the iterations.</summary>
    private const int LargestFactored = 2048;

    /// <summary>White noise at the targets, as a share of the largest variance, without which a smooth kernel's matrix is singular.</summary>
    private const double JitterShare = 1e-10;

    /// <summary>A row with this many times the largest variance as noise tells nothing.</summary>
    private const double IgnoredShare = 1e14;

    private readonly NoisyOperator joint;
    private readonly int observed;
    private readonly double largestVariance;

    public JointPrior(KernelOperator signal, double[] noises)
    {
        double[] diagonal = new double[signal.Size], known = new double[signal.Size];
        signal.GetDiagonal(diagonal);
        noises.CopyTo(known, 0);
        (observed, largestVariance) = (noises.Length, TensorPrimitives.Max<double>(diagonal));
        joint = signal.WithNoise(Math.Sqrt(JitterShare * largestVariance), known);
    }

    private int Targets => joint.Size - observed;

    public double[][] Sample(double[] mean, int count, int seed, GaussianProcess model, CancellationToken cancellationToken) =>
        joint.Size <= LargestFactored || joint.Signal.IsStored
            ? Draws.Take(mean, Targets, ByFactor(cancellationToken), count, seed, joint.Compute, cancellationToken)
            : Draws.Take(mean, joint.Size, ByProducts(model, cancellationToken), count, seed, joint.Compute, cancellationToken);

    /// <summary>The last block of J's Cholesky factor is the factor of the targets' covariance given the observations.</summary>
    private Draws.Transform ByFactor(CancellationToken cancellationToken)
    {
        int size = joint.Size;
        int[] columns = [.. Enumerable.Range(0, size)], repeated = new int[size];
        double[] matrix = new double[(long)size * size];
        for (int row = 0; row < size; row++)
        {
            Array.Fill(repeated, row);
            joint.GetEntries(repeated.AsSpan(0, row + 1), columns.AsSpan(0, row + 1), matrix.AsSpan(row * size, row + 1));
        }

        Cholesky.Factor(matrix, size, joint.Compute, cancellationToken);
        for (int row = 0; row < Targets; row++)
        {
            matrix.AsSpan(((observed + row) * size) + observed, Targets).CopyTo(matrix.AsSpan(row * Targets));
        }

        return (normals, draws) => DenseAlgebra.Multiply(Targets, Block.Width, Targets, matrix.AsSpan(0, Targets * Targets), normals, draws, compute: joint.Compute);
    }

    /// <summary>Matheron's rule: draw everything from the prior, then subtract what the drawn observations predict.</summary>
    private Draws.Transform ByProducts(GaussianProcess model, CancellationToken cancellationToken)
    {
        SolveOptions solve = model.Solve;
        int split = observed * Block.Width;
        double[] prior = new double[(long)joint.Size * Block.Width], weights = new double[prior.Length];
        var root = new MatrixRoot(joint);
        var options = new FunctionOptions { Tolerance = RootTolerance(), MaxSteps = solve.MaxSteps };
        LogDetWorkspace? solver = observed == 0 ? null : SolverIgnoringTargets(model, cancellationToken);
        return (normals, draws) =>
        {
            if (root.Multiply(normals, prior, Block.Width, options, cancellationToken) is { Converged: false } result)
            {
                throw new NumericalException(NumericalFailure.NotConverged, FormattableString.Invariant(
                    $"The square root for a sample did not converge: its relative error is {result.Error:G2} after {result.Steps} steps. Raise Solve.MaxSteps."));
            }

            prior.AsSpan(split).CopyTo(draws);
            if (solver is not null)
            {
                prior.AsSpan(split).Clear();
                Array.Clear(weights);
                solver.SolveBlock(prior, weights, solve, cancellationToken).RequireConverged("a sample");
                joint.Signal.Multiply(weights, prior, Block.Width);
                TensorPrimitives.Subtract(draws, prior.AsSpan(split), draws);
            }
        };
    }

    /// <summary>
    /// The root of a singular matrix converges slowly, so its error is only kept small against the prior and against the noise.
    /// The error gathers in the targets, which have no noise, while the tolerance is relative to all the rows.
    /// </summary>
    private double RootTolerance()
    {
        double noiseShare = observed == 0 ? 1 : Math.Sqrt(TensorPrimitives.Min(joint.KnownVariances[..observed]) / largestVariance);
        return Math.Clamp(0.003 * noiseShare, Math.Sqrt(JitterShare), 1e-3) * Math.Sqrt((double)Targets / joint.Size);
    }

    /// <summary>One operator serves the draw and the solve, so both see the same approximation of the kernel.</summary>
    private LogDetWorkspace SolverIgnoringTargets(GaussianProcess model, CancellationToken cancellationToken)
    {
        double[] known = joint.KnownVariances.ToArray();
        known.AsSpan(observed).Fill(IgnoredShare * largestVariance);
        return Solvers.Prepare(model, joint.Signal.WithNoise(joint.Noise, known), cancellationToken);
    }
}
