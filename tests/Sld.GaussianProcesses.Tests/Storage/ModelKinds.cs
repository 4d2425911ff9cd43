using Sld.Estimators;
using Sld.Kernels;

namespace Sld.GaussianProcesses.Tests;

/// <summary>Tiny synthetic fits that between them use every kernel, likelihood, mean and structure of the file format.</summary>
internal static class ModelKinds
{
    private const int Rows = 24;

    /// <summary>Most of an 8 × 4 lattice, whose second input can also stand for a task.</summary>
    private static readonly PointSet Points = new([.. Enumerable.Range(0, 32).Where(static node => node % 7 != 3).Take(Rows).SelectMany(static node => new[] { node / 4 * 0.5, node % 4 })], 2);

    private static readonly Kernel Smooth = Kernel.Rbf(1.1, 2.3).Scaled(0.9);

    private static readonly Dictionary<string, Func<GaussianProcessFit>> Makers = new()
    {
        ["exact"] = static () => new GaussianProcess((Kernel.Matern52(1.5, 0.7).On(1, 0) * Kernel.Periodic(2.2, 1.3)).Scaled(1.2) + Kernel.RationalQuadratic(0.8, 2).On(1))
        {
            Mean = MeanFunction.Linear(0.2, [0.1, -0.3], [1, 2]),
            Method = new CholeskyMethod(),
        }.Condition(new(Points, Waves()) { NoiseVariances = Each(static (x, _) => 0.01 * x) }),
        ["automatic"] = static () => GaussianProcess.FitAutomatically(new(Points, Waves()), new() { InputNames = ["Höhe", "b"] }),
        ["matrix-free"] = static () => Regression(Kernel.Matern(0.9, 1, 2) + Kernel.SpectralMixture([0.5, 0.2], [0.3, 0.7], [0.1, 0.2]).On(1), new MatrixFreeStructure()),
        ["lattice"] = static () => Regression(Kernel.ChangePoint(0, 1.4, 3, Kernel.Matern12(1, 2), Kernel.Matern32(2, 1)), new LatticeStructure { Tolerance = 0.05 }),
        ["kronecker"] = static () => Regression(Kernel.Matern32(1) * Kernel.Tasks(1, 4, 2).WithParameters([0.1, 0.9, 0.3, -0.4, 0.5, 0.6]), new KroneckerStructure()),
        ["ski"] = static () => Regression(Smooth, new SkiStructure(14, 11) { DiagonalCorrection = true }),
        ["ski-linear"] = static () => Regression(Kernel.Matern32(1), new SkiStructure([new(-1, 0.3, 20), null]) { Interpolation = Interpolation.Linear }),
        ["ski-quintic"] = static () => Regression(Smooth, new SkiStructure(15) { Interpolation = Interpolation.Quintic }),
        ["fitc"] = static () => new GaussianProcess(Smooth) { Structure = new FitcStructure(7) }.Fit(new(Points, Waves()), new() { MaxIterations = 5 }),
        ["subset-of-regressors"] = static () => Regression(Smooth, new SubsetOfRegressorsStructure(new PointSet([0, 0, 1, 2, 3, 1], 2))),
        ["poisson"] = static () => new GaussianProcess(Smooth) { Likelihood = Likelihood.Poisson(), Structure = new LatticeStructure(), Method = new LanczosMethod() }
            .Condition(new(Points, Counts()) { Exposures = Each(static (_, y) => 1 + y) }),
        ["negative-binomial"] = static () => new GaussianProcess(Smooth) { Likelihood = Likelihood.NegativeBinomial(2.5) }.Condition(new(Points, Counts())),
        ["bernoulli"] = static () => new GaussianProcess(Smooth) { Likelihood = Likelihood.Bernoulli() }.Condition(new(Points, [.. Waves().Select(static y => y > 0 ? 1.0 : 0)])),
    };

    public static IEnumerable<string> Names => Makers.Keys;

    public static GaussianProcessFit Make(string name) => Makers[name]();

    /// <summary>Means, then variances: on a node, between nodes, and beyond the data.</summary>
    public static double[] Predictions(this GaussianProcessFit fit)
    {
        Prediction prediction = fit.Predict(new([1, 2, 1.3, 1, 4.6, 3], 2), new() { ExactVariances = true });
        return [.. prediction.Mean, .. prediction.Variance];
    }

    public static byte[] Bytes(this GaussianProcessFit fit)
    {
        using var stream = new MemoryStream();
        fit.Save(stream);
        return stream.ToArray();
    }

    private static GaussianProcessFit Regression(Kernel kernel, KernelStructure structure) =>
        new GaussianProcess(kernel) { Structure = structure, Likelihood = Likelihood.Gaussian(0.2), Mean = MeanFunction.Zero, Solve = new() { Tolerance = 1e-9 } }.Condition(new(Points, Waves()));

    private static double[] Waves() => Each(static (x, y) => Math.Sin(2 * x) + Math.Cos(y) + (0.1 * Math.Sin(97 * (x + y))));

    private static double[] Counts() => [.. Waves().Select(static y => Math.Floor(2 * Math.Exp(y)))];

    private static double[] Each(Func<double, double, double> function) => [.. Enumerable.Range(0, Rows).Select(row => function(Points[row, 0], Points[row, 1]))];
}
