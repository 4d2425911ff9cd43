using MathNet.Numerics.LinearAlgebra;
using Sld.Kernels;

namespace Sld.Estimators.Tests;

/// <summary>A dense matrix with no ability but its product, as a user would write it.</summary>
internal sealed class TestMatrix(Matrix<double> dense) : ILinearOperator
{
    private readonly double[][] rows = dense.ToRowArrays();

    public Matrix<double> Dense => dense;

    public int Size => rows.Length;

    public double LogDet => dense.Cholesky().DeterminantLn;

    public static TestMatrix Of(int size, Func<int, int, double> entry) => new(Matrix<double>.Build.Dense(size, size, entry));

    /// <summary>A random rotation of eigenvalues that are evenly spread in their logarithm, from 1 to the condition number.</summary>
    public static TestMatrix WithCondition(int size, double condition, int seed = 1)
    {
        Matrix<double> q = Matrix<double>.Build.Random(size, size, seed).QR().Q;
        Matrix<double> a = q * Matrix<double>.Build.DenseDiagonal(size, size, i => Math.Pow(condition, i / Math.Max(1.0, size - 1))) * q.Transpose();
        return new((a + a.Transpose()) / 2);
    }

    /// <summary>f(A), from the eigendecomposition.</summary>
    public Matrix<double> Apply(Func<double, double> function)
    {
        var eigen = dense.Evd(Symmetricity.Symmetric);
        return eigen.EigenVectors * Matrix<double>.Build.DenseDiagonal(Size, Size, i => function(eigen.EigenValues[i].Real)) * eigen.EigenVectors.Transpose();
    }

    public void Multiply(ReadOnlySpan<double> x, Span<double> y)
    {
        for (int i = 0; i < rows.Length; i++)
        {
            y[i] = System.Numerics.Tensors.TensorPrimitives.Dot(rows[i], x);
        }
    }
}

internal static class TestVectors
{
    public static double[] Random(int length, int seed = 1) => Vector<double>.Build.Random(length, seed).ToArray();

    public static Vector<double> Probe(int size, int probe, int seed = 0)
    {
        double[] block = new double[size * Block.Width], lane = new double[size];
        ProbeVectors.Rademacher(ComputeOptions.Default, seed, probe / Block.Width, 0, block);
        Block.GetLane(block, probe % Block.Width, lane);
        return Vector<double>.Build.Dense(lane);
    }
}
