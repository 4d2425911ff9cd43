using MathNet.Numerics.LinearAlgebra;
using Sld.Kernels;

namespace Sld.GaussianProcesses.Tests;

public sealed class SampledInformationTests
{
    [Theory]
    [InlineData(20, 0.2, 0.2)]
    [InlineData(250, 0.05, 0.4)]
    public void IsCloseToTheDenseFisherInformation(int count, double lengthScale, double tolerance)
    {
        const double Noise = 0.3, Step = 1e-6;
        PointSet points = Problems.Uniform(count, 1, 1);
        Matrix<double> gram = Problems.Gram(Kernel.Matern32(lengthScale), points, points), identity = Matrix<double>.Build.DenseIdentity(count);
        Matrix<double> inverse = (gram + (Noise * Noise * identity)).Inverse();
        Matrix<double>[] slopes = [inverse * (Problems.Gram(Kernel.Matern32(lengthScale * (1 + Step)), points, points) - gram) / Step, 2 * Noise * Noise * inverse];
        double Exact(int p, int q) => p < 2 && q < 2 ? slopes[p].PointwiseMultiply(slopes[q].Transpose()).RowSums().Sum() / 2 : p == q ? inverse.RowSums().Sum() : 0;

        var model = new GaussianProcess(Kernel.Matern32(lengthScale)) { Likelihood = Likelihood.Gaussian(Noise) };
        double[] information = new double[9];
        model.Bind(new(points, new double[count])).GetInformation(information);
        Assert.All(information, (entry, k) => Close.Absolute(Exact(k / 3, k % 3), entry, tolerance * Math.Sqrt(Exact(k / 3, k / 3) * Exact(k % 3, k % 3))));
    }
}
