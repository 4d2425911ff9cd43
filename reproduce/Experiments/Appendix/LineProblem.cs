using Sld.Estimators;
using Sld.GaussianProcesses;
using Sld.Kernels;
using Sld.Reproduce.Data;

namespace Sld.Reproduce;

/// <summary>The setting that the appendix's experiments on log determinants share: points in [0, 4], and (ℓ, sf, σ) = (0.1, 1, 0.1).</summary>
internal static class LineProblem
{
    /// <summary>The paper's steps and moments, "to assure convergence of both methods".</summary>
    public const int Steps = 250;

    private const double End = 4, LengthScale = 0.1, Noise = 0.1;

    public static int Count(Lab lab) => lab.Size(1000, 100);

    public static PointSet Regular(int count) => new([.. Enumerable.Range(0, count).Select(i => End * i / (count - 1))]);

    public static PointSet Scattered(int count, Random random) => new([.. Enumerable.Range(0, count).Select(_ => random.Uniform(0, End))]);

    public static GaussianProcess Model(Lab lab, double nu) => new((double.IsFinite(nu) ? Kernel.Matern(nu, LengthScale) : Kernel.Rbf(LengthScale)).Scaled(1))
    {
        Mean = MeanFunction.Zero,
        Likelihood = Likelihood.Gaussian(Noise),
        Compute = lab.Compute,
    };

    /// <summary>The model's covariance in a given structure. Its θ is the logarithm of (ℓ, sf, σ).</summary>
    public static NoisyOperator Covariance(this GaussianProcess model, KernelStructure structure, PointSet points) =>
        structure.Build(model.Kernel, points, model.Compute).WithNoise(model.Value(HyperparameterKind.Noise));

    /// <summary>Noisy values of one draw from the exact process.</summary>
    public static Observations Draw(this GaussianProcess model, PointSet points, Random random)
    {
        double[] white = [.. Enumerable.Range(0, points.Count).Select(_ => random.Normal())], targets = new double[points.Count];
        return MatrixFunctions.MultiplyRoot(model.Covariance(new ExactStructure(), points), white, targets, new() { Tolerance = 1e-4 }).Converged
            ? new(points, targets) : throw new NumericalException(NumericalFailure.NotConverged, "The draw from the process did not converge.");
    }
}
