using System.Numerics.Tensors;
using Sld.Kernels;

namespace Sld.GaussianProcesses;

/// <summary>The eigendecomposition of a small symmetric matrix, restricted to its free rows and columns.</summary>
internal sealed class FreeSpectrum
{
    private readonly int[] indices;
    private readonly double[] values;
    private readonly double[] vectors;

    public FreeSpectrum(double[] matrix, bool[] free)
    {
        indices = [.. Enumerable.Range(0, free.Length).Where(k => free[k])];
        double[] restricted = [.. from row in indices from column in indices select matrix[(row * free.Length) + column]];
        values = new double[indices.Length];
        vectors = new double[restricted.Length];
        SymmetricEigen.Solve(restricted, values, vectors, ComputeOptions.Default);
        Largest = values.Select(Math.Abs).Append(1).Max();
    }

    /// <summary>The largest magnitude of an eigenvalue, or 1 if that is more.</summary>
    public double Largest { get; }

    /// <summary>Returns f(matrix) v on the free coordinates, and zero on the others.</summary>
    public double[] Apply(double[] v, Func<double, double> function)
    {
        double[] restricted = [.. indices.Select(k => v[k])], result = new double[v.Length];
        for (int k = 0; k < values.Length; k++)
        {
            ReadOnlySpan<double> vector = vectors.AsSpan(k * values.Length, values.Length);
            double weight = function(values[k]) * TensorPrimitives.Dot(vector, restricted);
            for (int i = 0; i < indices.Length; i++)
            {
                result[indices[i]] += weight * vector[i];
            }
        }

        return result;
    }
}
