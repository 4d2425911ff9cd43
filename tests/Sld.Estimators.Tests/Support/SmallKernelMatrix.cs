using Sld.Kernels;

namespace Sld.Estimators.Tests;

/// <summary>A kernel matrix in (log ℓ, log sf, log σ) that Cholesky factors in a moment.</summary>
internal static class SmallKernelMatrix
{
    public static NoisyOperator Create(int size = 60) =>
        new ExactStructure().Build(Kernel.Matern32(0.3).Scaled(1.2), new(TestMatrices.RandomVector(size, 1))).WithNoise(0.3);

    public static double[] Theta(this IDifferentiableOperator matrix)
    {
        double[] theta = new double[matrix.ParameterCount];
        matrix.GetParameters(theta);
        return theta;
    }

    /// <summary>Central differences of a function of θ.</summary>
    public static double[] Differences(double[] theta, Func<double[], double> function, double step = 1e-5)
    {
        double At(int parameter, double shift) => function([.. theta.Select((value, p) => p == parameter ? value + shift : value)]);
        return [.. theta.Select((_, p) => (At(p, step) - At(p, -step)) / (2 * step))];
    }

    /// <summary>Estimates at another θ, and leaves the operator there.</summary>
    public static LogDetResult EstimateAt(this IDifferentiableOperator matrix, double[] theta, LogDetMethod method, double[]? gradient = null)
    {
        matrix.SetParameters(theta);
        return LogDeterminant.Estimate(matrix, method, gradient);
    }
}
