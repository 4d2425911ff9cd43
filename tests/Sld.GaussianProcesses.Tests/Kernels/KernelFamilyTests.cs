using Sld.Estimators;
using Sld.Kernels;

namespace Sld.GaussianProcesses.Tests;

/// <summary>Every family of kernels gives Lanczos and Chebyshev the likelihood and the gradient that a fit follows, on a corrected SKI grid.</summary>
public sealed class KernelFamilyTests
{
    private static readonly Dictionary<string, Kernel> Kernels = new()
    {
        ["matern 0.8"] = Kernel.Matern(0.8, 0.1).Scaled(1.2),
        ["spectral mixture"] = Kernel.SpectralMixture([1, 0.3], [0.5, 4], [0.2, 0.6]),
        ["periodic product"] = Kernel.Periodic(0.3, 1) * Kernel.Rbf(0.5, 0.4),
        ["additive"] = Kernel.RationalQuadratic(1.5, 0.2) + Kernel.Matern32(0.3).On(1) + Kernel.Constant(0.5),
        ["tasks"] = Kernel.Matern52(0.2) * Kernel.Tasks(2, 2, 2).WithParameters([0.6, 0.7]),
        ["change-point"] = Kernel.ChangePoint(0, 0.4, 10, Kernel.Rbf(0.2), Kernel.Matern12(0.1).On(1)),
    };

    public static TheoryData<string> Names => [.. Kernels.Keys];

    [Theory]
    [MemberData(nameof(Names))]
    public void EstimatesAreWithinFourStandardErrorsOfCholesky(string name)
    {
        Observations waves = Problems.Waves(100, 2);
        var data = new Observations(
            PointSet.FromColumns(waves.Inputs.Column(0).ToArray(), waves.Inputs.Column(1).ToArray(), [.. Enumerable.Range(0, 100).Select(row => row % 2.0)]), waves.Targets);
        var model = new GaussianProcess(Kernels[name])
        {
            Mean = MeanFunction.Zero,
            Likelihood = Likelihood.Gaussian(1),
            Structure = new SkiStructure(24) { DiagonalCorrection = true },
            Solve = new() { Tolerance = 1e-9 },
        };
        MarginalLikelihood exact = (model with { Method = new CholeskyMethod() }).Bind(data);
        double[] expected = Problems.DifferencedGradient(exact), gradient = new double[expected.Length], errors = new double[expected.Length];

        foreach (LogDetMethod method in (LogDetMethod[])[LanczosMethod.Plain(32, 20), ChebyshevMethod.Plain(32, 60)])
        {
            LikelihoodResult result = (model with { Method = method }).Bind(data).Evaluate(gradient, errors);
            Close.Absolute(exact.Evaluate().Value, result.Value, 4 * result.StandardError);
            Assert.All(expected.Index(), entry => Close.Absolute(entry.Item, gradient[entry.Index], 4 * errors[entry.Index]));
        }
    }
}
