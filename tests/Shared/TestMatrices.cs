using MathNet.Numerics.LinearAlgebra;

namespace Sld.Tests;

/// <summary>Seeded inputs, and conversions between our row-major spans and the oracle's matrices.</summary>
internal static class TestMatrices
{
    /// <summary>Uniform on (−1, 1).</summary>
    public static double[] RandomVector(int length, int seed)
    {
        var random = new Random(seed);
        return [.. Enumerable.Range(0, length).Select(_ => (2 * random.NextDouble()) - 1)];
    }

    public static Matrix<double> FromRows(double[] values, int columns) => Matrix<double>.Build.DenseOfRowMajor(values.Length / columns, columns, values);

    /// <summary>The product with a vector (width 1) or a block, in the same layout.</summary>
    public static double[] Times(this Matrix<double> matrix, double[] x, int width) => (matrix * FromRows(x, width)).ToRowMajorArray();
}
