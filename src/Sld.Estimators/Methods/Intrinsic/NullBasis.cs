using System.Numerics.Tensors;
using Sld.Kernels;

namespace Sld.Estimators;

/// <summary>An orthonormal basis N of a null space, and one row to pin for each vector, such that those rows of N are far from singular.</summary>
internal sealed class NullBasis
{
    /// <summary>A vector is dependent if the earlier ones leave less than this share of its length.</summary>
    private const double LeastNewShare = 1e-10;

    private readonly (int[] Rows, double[] Values)[] vectors;

    private NullBasis(int size, (int[] Rows, double[] Values)[] vectors, int[] pins, double logPinned) =>
        (Size, this.vectors, Pins, LogPinned) = (size, vectors, pins, logPinned);

    public int Size { get; }

    public int[] Pins { get; }

    /// <summary>The logarithm of the squared determinant of the pinned rows of N.</summary>
    public double LogPinned { get; }

    public static NullBasis Spanning(double[][] nullSpace)
    {
        ArgumentNullException.ThrowIfNull(nullSpace);
        if (nullSpace.Length == 0 || nullSpace.Any(vector => vector is null || vector.Length == 0 || vector.Length != nullSpace[0].Length))
        {
            throw new ArgumentException("A null space needs at least one vector, and all of the same length.", nameof(nullSpace));
        }

        double[][] basis = Orthonormalize(nullSpace);
        int[] rows = [.. Enumerable.Range(0, basis[0].Length)], pins = new int[basis.Length];

        // Gaussian elimination with partial pivoting picks the rows, and the product of its pivots is their determinant.
        double[][] reduced = Array.ConvertAll(basis, static vector => vector.ToArray());
        double logPinned = 0;
        for (int k = 0; k < reduced.Length; k++)
        {
            int pin = pins[k] = TensorPrimitives.IndexOfMaxMagnitude<double>(reduced[k]);
            logPinned += 2 * Math.Log(Math.Abs(reduced[k][pin]));
            foreach (double[] later in reduced.AsSpan(k + 1))
            {
                TensorPrimitives.MultiplyAdd(reduced[k], -later[pin] / reduced[k][pin], later, later);
            }
        }

        return new(rows.Length, Array.ConvertAll(basis, vector => (rows, vector)), pins, logPinned);
    }

    /// <summary>One constant vector for each connected component.</summary>
    public static NullBasis Constants(ILinearOperator matrix)
    {
        List<int[]> components = matrix.Size == 0 ? []
            : SparseForm.Of(matrix) is { } form ? Graph.Of(form.GetRows().WithoutZeros()).Components()
            : [[.. Enumerable.Range(0, matrix.Size)]];
        return new(
            matrix.Size,
            [.. components.Select(static rows => (rows, Enumerable.Repeat(1 / Math.Sqrt(rows.Length), rows.Length).ToArray()))],
            [.. components.Select(static rows => rows[0])],
            -components.Sum(static rows => Math.Log(rows.Length)));
    }

    /// <summary>Removes a vector's part in the null space.</summary>
    public void Project(Span<double> x)
    {
        foreach ((int[] rows, double[] values) in vectors)
        {
            double dot = 0;
            for (int k = 0; k < rows.Length; k++)
            {
                dot += values[k] * x[rows[k]];
            }

            for (int k = 0; k < rows.Length; k++)
            {
                x[rows[k]] -= dot * values[k];
            }
        }
    }

    /// <summary>A combination of all the vectors, with random weights, to which each adds entries of about 1.</summary>
    public double[] Mixture()
    {
        double[] mixture = new double[Size];
        for (int index = 0; index < vectors.Length; index++)
        {
            (int[] rows, double[] values) = vectors[index];
            double weight = (0.5 + SplitMix.Uniform(0, (ulong)index)) / TensorPrimitives.MaxMagnitude<double>(values);
            for (int k = 0; k < rows.Length; k++)
            {
                mixture[rows[k]] += weight * values[k];
            }
        }

        return mixture;
    }

    /// <summary>Gram–Schmidt, run twice on each vector so that the result is orthogonal to working precision.</summary>
    private static double[][] Orthonormalize(double[][] nullSpace)
    {
        double[][] basis = Array.ConvertAll(nullSpace, static vector => vector.ToArray());
        for (int k = 0; k < basis.Length; k++)
        {
            double[] vector = basis[k];
            Guard.Finite(vector, $"{nameof(nullSpace)}[{k}]");
            TensorPrimitives.Divide(vector, TensorPrimitives.MaxMagnitude<double>(vector), vector);
            double before = TensorPrimitives.Norm<double>(vector);
            for (int step = 0; step < 2 * k; step++)
            {
                TensorPrimitives.MultiplyAdd(basis[step % k], -TensorPrimitives.Dot<double>(basis[step % k], vector), vector, vector);
            }

            double after = TensorPrimitives.Norm<double>(vector);
            if (!(after > LeastNewShare * before))
            {
                throw new ArgumentException($"Null vector {k + 1}, counted from 1, is zero or a combination of those before it.", nameof(nullSpace));
            }

            TensorPrimitives.Divide(vector, after, vector);
        }

        return basis;
    }
}
