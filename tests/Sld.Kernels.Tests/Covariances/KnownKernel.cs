using MathNet.Numerics;
using MathNet.Numerics.LinearAlgebra;

namespace Sld.Kernels.Tests;

/// <summary>A kernel beside its closed form. Points have three real inputs and a task from 0 to 2.</summary>
internal sealed record KnownKernel(Kernel Kernel, Func<double[], double[], double> Formula)
{
    private static readonly double[] Scales = [0.3, 0.7, 0.5];
    private static readonly double[][] Loadings = [[1, 0], [0.6, 0.8], [-0.4, 0.3]];

    private static readonly KnownKernel Rbf = Radial(Kernel.Rbf(Scales), r => Math.Exp(-r * r / 2));
    private static readonly KnownKernel Matern32 = Radial(Kernel.Matern32(Scales), r => (1 + (Math.Sqrt(3) * r)) * Math.Exp(-Math.Sqrt(3) * r));
    private static readonly KnownKernel Rough = Along(1, Kernel.Matern12(0.4), lag => Math.Exp(-lag / 0.4));
    private static readonly KnownKernel Periodic = Along(2, Kernel.Periodic(0.37, 0.8), lag => Math.Exp(-2 * Math.Pow(Math.Sin(Math.PI * lag / 0.37) / 0.8, 2)));
    private static readonly KnownKernel Constant = new(Kernel.Constant(1.5), (_, _) => 2.25);
    private static readonly KnownKernel Mixture = Along(2, Kernel.SpectralMixture([1, 0.3], [0.5, 4], [0.2, 0.6]), lag => Peak(lag, 0.5, 0.2) + (0.3 * Peak(lag, 4, 0.6)));

    private static readonly KnownKernel Tasks = new(
        Kernel.Tasks(3, 3, 2).WithParameters([.. Loadings[1], .. Loadings[2]]), (x, y) => Loadings[(int)x[3]].Zip(Loadings[(int)y[3]], (a, b) => a * b).Sum());

    public static Dictionary<string, KnownKernel> All { get; } = new()
    {
        ["rbf"] = Rbf,
        ["matern 1/2"] = Radial(Kernel.Matern12(Scales), r => Math.Exp(-r)),
        ["matern 3/2"] = Matern32,
        ["matern 5/2"] = Radial(Kernel.Matern(2.5, Scales), r => (1 + (Math.Sqrt(5) * r) + (5 * r * r / 3)) * Math.Exp(-Math.Sqrt(5) * r)),
        ["matern 0.1"] = Matern(0.1),
        ["matern 0.8"] = Matern(0.8),
        ["matern 2"] = Matern(2),
        ["matern 11.3"] = Matern(11.3),
        ["rational quadratic"] = Radial(Kernel.RationalQuadratic(1.7, Scales), r => Math.Pow(1 + (r * r / 3.4), -1.7)),
        ["separable"] = new(Kernel.Separable(Kernel.Matern12(0.3, 0.4).On(2, 0)), (x, y) => Math.Exp((-Math.Abs(x[2] - y[2]) / 0.3) - (Math.Abs(x[0] - y[0]) / 0.4))),
        ["periodic"] = Periodic,
        ["spectral mixture"] = Mixture,
        ["constant"] = Constant,
        ["additive"] = (Rbf * Constant) + Constant + Rough + (Periodic * Mixture),
        ["product of sums"] = (Rough + Matern32) * (Mixture + Constant) * Constant,
        ["tasks"] = (Tasks * Matern32 * Constant) + Tasks,
        ["change-point"] = Change(Rough * Constant, Rbf + Periodic),
        ["nested"] = Tasks * Change(Constant, Change(Rough, Mixture)),
    };

    public static KnownKernel operator +(KnownKernel a, KnownKernel b) => new(a.Kernel + b.Kernel, (x, y) => a.Formula(x, y) + b.Formula(x, y));

    public static KnownKernel operator *(KnownKernel a, KnownKernel b) => new(a.Kernel * b.Kernel, (x, y) => a.Formula(x, y) * b.Formula(x, y));

    public static PointSet Points(int count, int seed = 1) =>
        new([.. TestMatrices.RandomVector(4 * count, seed).Select((value, k) => k % 4 == 3 ? Math.Floor(1.5 * (value + 1)) : value)], 4);

    public static double[] Point(PointSet points, int row) => [.. Enumerable.Range(0, points.Dimensions).Select(input => points[row, input])];

    public Matrix<double> Dense(PointSet rows, PointSet columns) => Matrix<double>.Build.Dense(rows.Count, columns.Count, (i, j) => Formula(Point(rows, i), Point(columns, j)));

    private static KnownKernel Radial(Kernel kernel, Func<double, double> profile) =>
        new(kernel, (x, y) => profile(Math.Sqrt(Scales.Select((scale, a) => Math.Pow((x[a] - y[a]) / scale, 2)).Sum())));

    private static KnownKernel Along(int input, Kernel kernel, Func<double, double> ofLag) => new(kernel.On(input), (x, y) => ofLag(Math.Abs(x[input] - y[input])));

    private static KnownKernel Matern(double nu) => Radial(Kernel.Matern(nu, Scales), r =>
        r == 0 ? 1 : 2 * Math.Pow(Math.Sqrt(nu / 2) * r, nu) * SpecialFunctions.BesselK(nu, Math.Sqrt(2 * nu) * r) / SpecialFunctions.Gamma(nu));

    private static double Peak(double lag, double frequency, double bandwidth) =>
        Math.Exp(-2 * Math.Pow(Math.PI * lag * bandwidth, 2)) * Math.Cos(2 * Math.PI * lag * frequency);

    private static KnownKernel Change(KnownKernel before, KnownKernel after) => new(Kernel.ChangePoint(0, 0.2, 5, before.Kernel, after.Kernel), (x, y) =>
    {
        double s = SpecialFunctions.Logistic(5 * (x[0] - 0.2)), t = SpecialFunctions.Logistic(5 * (y[0] - 0.2));
        return ((1 - s) * (1 - t) * before.Formula(x, y)) + (s * t * after.Formula(x, y));
    });
}
