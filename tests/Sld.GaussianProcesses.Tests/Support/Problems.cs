using MathNet.Numerics.Distributions;
using MathNet.Numerics.LinearAlgebra;
using Sld.Kernels;

namespace Sld.GaussianProcesses.Tests;

/// <summary>Seeded synthetic regression problems, and their posteriors by the oracle's dense algebra.</summary>
internal static class Problems
{
    public static PointSet Uniform(int count, int dimensions, int seed) =>
        new([.. TestMatrices.RandomVector(count * dimensions, seed).Select(value => (value + 1) / 2)], dimensions);

    /// <summary>Σ sin(6 xₐ) + 2 on the unit cube, with Gaussian noise.</summary>
    public static Observations Waves(int count, int dimensions, double noise = 0.1, int seed = 1)
    {
        PointSet points = Uniform(count, dimensions, seed);
        var random = new Random(seed + 1000);
        return new(points, [.. Enumerable.Range(0, count).Select(row => 2 + Row(points, row).Sum(x => Math.Sin(6 * x)) + Normal.Sample(random, 0, noise))]);
    }

    public static double[] Row(PointSet points, int row) => [.. Enumerable.Range(0, points.Dimensions).Select(input => points[row, input])];

    public static Matrix<double> Gram(Kernel kernel, PointSet left, PointSet right) =>
        Matrix<double>.Build.Dense(left.Count, right.Count, (i, j) => kernel.Evaluate(Row(left, i), Row(right, j)));

    /// <summary>The posterior mean and covariance of a zero-mean process.</summary>
    public static (double[] Mean, Matrix<double> Covariance) DensePosterior(Kernel kernel, Observations data, Func<int, double> noiseVariance, PointSet targets)
    {
        Matrix<double> cross = Gram(kernel, data.Inputs, targets);
        Matrix<double> solved = (Gram(kernel, data.Inputs, data.Inputs) + Matrix<double>.Build.DenseDiagonal(data.Count, data.Count, noiseVariance)).Cholesky().Solve(cross);
        return (solved.Transpose().Times(data.Targets.ToArray(), 1), Gram(kernel, targets, targets) - cross.TransposeThisAndMultiply(solved));
    }

    public static double[] Values(this GaussianProcess model) => [.. model.Hyperparameters.Select(hyperparameter => hyperparameter.Value)];

    /// <summary>Central differences of the negative log likelihood.</summary>
    public static double[] DifferencedGradient(MarginalLikelihood likelihood, double step = 1e-5)
    {
        double[] centre = likelihood.Model.GetParameters();
        double At(int parameter, double shift)
        {
            likelihood.SetParameters([.. centre.Select((value, p) => p == parameter ? value + shift : value)]);
            return likelihood.Evaluate().Value;
        }

        double[] gradient = [.. centre.Select((_, p) => (At(p, step) - At(p, -step)) / (2 * step))];
        likelihood.SetParameters(centre);
        return gradient;
    }
}
