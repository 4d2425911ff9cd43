using Sld.Estimators;
using Sld.GaussianProcesses;
using Sld.Kernels;

namespace Sld.Generators.Tests;

/// <summary>This project sees only the public API, as a user's does. Its formula is the rational quadratic, so the built-in one is the truth.</summary>
public sealed partial class UserKernelTrainingTests
{
    private static readonly Observations Data = Observe();

    public static TheoryData<string> Methods => ["cholesky", "lanczos"];

    [Theory]
    [MemberData(nameof(Methods))]
    public void AFormulaTrainsLikeTheBuiltInKernel(string method)
    {
        #region Sample
        Kernel kernel = Kernel.Radial(new HeavyTailed(), lengthScales: [3], shapes: 2).Scaled(1);
        #endregion

        GaussianProcessFit Fit(Kernel start) => new GaussianProcess(start)
        {
            Structure = method == "cholesky" ? new ExactStructure() : new SkiStructure(400),
            Method = method == "cholesky" ? null : new LanczosMethod(),
        }.Fit(Data);
        GaussianProcessFit own = Fit(kernel), builtIn = Fit(Kernel.RationalQuadratic(2, 3).Scaled(1));

        Assert.True(own.Converged);
        Assert.InRange(own.Report!.Iterations, 3, 100);
        Close.Absolute(builtIn.Report!.NegativeLogLikelihood, own.Report.NegativeLogLikelihood, 0.01);
        Close.Vectors(builtIn.Model.GetParameters(), own.Model.GetParameters(), 0.01);
        Close.Vectors(builtIn.PredictMean(Data.Inputs), own.PredictMean(Data.Inputs), 1e-3);
    }

    /// <summary>Waves of several lengths, which is what a heavy tail describes.</summary>
    private static Observations Observe()
    {
        double[] x = [.. TestMatrices.RandomVector(300, 1).Select(value => 20 * value)];
        double[] y = [.. x.Zip(TestMatrices.RandomVector(x.Length, 2), (at, noise) => (2 * Math.Sin(0.3 * at)) + Math.Cos(0.9 * at) + (0.3 * Math.Sin(2.5 * at)) + (0.3 * noise))];
        return new(new(x), y);
    }

    #region Sample
    [KernelProfile]
    public sealed partial class HeavyTailed
    {
        public static double Formula(double r, double alpha) => Math.Pow(1 + r * r / (2 * alpha), -alpha);
    }
    #endregion
}
