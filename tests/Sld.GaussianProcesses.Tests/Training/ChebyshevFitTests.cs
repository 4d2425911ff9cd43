using Sld.Estimators;
using Sld.Kernels;

namespace Sld.GaussianProcesses.Tests;

public sealed class ChebyshevFitTests
{
    private const int Count = 64;

    private static readonly Kernel Smooth = Kernel.Rbf(0.2).On(0).Scaled(0.5);
    private static readonly Kernel Rough = Kernel.Matern32(0.3).On(0).Scaled(0.5);
    private static readonly SkiStructure Grid = new(30);

    private static readonly Dictionary<string, (Kernel Kernel, KernelStructure Structure)> Models = new()
    {
        ["exact"] = (Smooth, new ExactStructure()),
        ["matrix-free"] = (Rough, new MatrixFreeStructure()),
        ["lattice, Matérn 0.8"] = (Kernel.Matern(0.8, 0.3).On(0).Scaled(0.5), new LatticeStructure()),
        ["SKI, rational quadratic"] = (Kernel.RationalQuadratic(1, 0.2).On(0).Scaled(0.5), Grid),
        ["lattice, periodic"] = (Kernel.Periodic(1.05, 1).On(0).Scaled(0.5), new LatticeStructure()),
        ["Kronecker"] = (Kernel.Rbf(0.2, 1).Scaled(0.5), new KroneckerStructure()),
        ["SKI, spectral mixture"] = (Kernel.SpectralMixture([0.3], [0.9], [0.2]).On(0), Grid),
        ["SKI, diagonal correction"] = (Rough, Grid with { DiagonalCorrection = true }),
        ["additive"] = (Smooth + Kernel.Constant(0.3), Grid),
        ["tasks"] = (Kernel.Tasks(1, 2, 1) * Smooth, Grid),
        ["change-point"] = (Kernel.ChangePoint(0, 0.5, 10, Smooth, Rough), Grid),
        ["FITC"] = (Smooth, new FitcStructure(12)),
        ["subset of regressors"] = (Smooth, new SubsetOfRegressorsStructure(12)),
    };

    public static TheoryData<string> Names => [.. Models.Keys];

    [Theory]
    [MemberData(nameof(Names))]
    public void EveryKernelAndStructureIsLearned(string name)
    {
        var points = PointSet.FromColumns([.. Enumerable.Range(0, Count).Select(i => 2.0 * (i / 2) / Count)], [.. Enumerable.Range(0, Count).Select(i => i % 2.0)]);
        var data = new Observations(points, [.. TestMatrices.RandomVector(Count, 1).Select((noise, i) => (0.8 * noise) + Math.Sin(6 * points[i, 0]))]);
        var exact = new GaussianProcess(Models[name].Kernel)
        {
            Structure = Models[name].Structure,
            Mean = MeanFunction.Zero,
            Likelihood = Likelihood.Gaussian(2),
            Method = new CholeskyMethod(),
        };

        GaussianProcessFit fit = (exact with { Method = new ChebyshevMethod { Probes = 8 } }).Fit(data, new() { Tolerance = 0.01 });

        Assert.True(fit.Converged, string.Join(' ', fit.Warnings));
        double best = exact.Fit(data).Report!.NegativeLogLikelihood;
        Assert.InRange(exact.Bind(data).Evaluate().Value - best, 20, double.MaxValue);
        Close.Absolute(best, (fit.Model with { Method = exact.Method }).Bind(data).Evaluate().Value, 2);
    }
}
