namespace Sld.Kernels;

/// <summary>The library's threaded SIMD matrix product, for row-major matrices.</summary>
public static class DenseAlgebra
{
    /// <summary>Computes C = alpha A B + beta C. It allocates nothing once the calling thread has made a product as large.</summary>
    /// <param name="rows">The rows of A and of C.</param>
    /// <param name="columns">The columns of B and of C.</param>
    /// <param name="depth">The columns of A, and the rows of B.</param>
    /// <param name="a">A, or its transpose.</param>
    /// <param name="b">B, or its transpose.</param>
    /// <param name="c">C, which must overlap neither. It is not read when <paramref name="beta"/> is zero.</param>
    /// <param name="transposeA">Whether <paramref name="a"/> holds the transpose, of depth × rows.</param>
    /// <param name="transposeB">Whether <paramref name="b"/> holds the transpose, of columns × depth.</param>
    /// <param name="alpha">The weight of the product.</param>
    /// <param name="beta">The weight of what C held.</param>
    /// <param name="compute">The threads and vectors to use; null for the defaults.</param>
    public static unsafe void Multiply(
        int rows, int columns, int depth, ReadOnlySpan<double> a, ReadOnlySpan<double> b, Span<double> c,
        bool transposeA = false, bool transposeB = false, double alpha = 1, double beta = 0, ComputeOptions? compute = null)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(rows);
        ArgumentOutOfRangeException.ThrowIfNegative(columns);
        ArgumentOutOfRangeException.ThrowIfNegative(depth);
        Guard.Length(a, (long)rows * depth);
        Guard.Length(b, (long)depth * columns);
        Guard.Length(c, (long)rows * columns);
        if (a.Overlaps(c) || b.Overlaps(c))
        {
            throw new ArgumentException("The output overlaps a factor; a product cannot be made in place.", nameof(c));
        }

        fixed (double* left = a, right = b, product = c)
        {
            MatrixView first = transposeA ? new MatrixView(left, depth, rows).Transposed : new(left, rows, depth);
            MatrixView second = transposeB ? new MatrixView(right, columns, depth).Transposed : new(right, depth, columns);
            Gemm.Multiply(compute ?? ComputeOptions.Default, alpha, first, second, beta, new(product, rows, columns));
        }
    }
}
