using System.Numerics.Tensors;

namespace Sld.Kernels;

/// <summary>The eigenvalues of one positive semidefinite Kronecker factor. Eigenvectors are computed only if a gradient is asked for.</summary>
internal sealed class AxisSpectrum
{
    /// <summary>The largest matrix to decompose: with its vectors it takes 1 GB, and minutes.</summary>
    private const int MaxOrder = 8192;

    private readonly double[] entries;
    private readonly bool isToeplitz;
    private readonly ComputeOptions compute;

    /// <summary>Where each of <see cref="Values"/> stands among the eigenvalues of the blocks, taken one block after the other.</summary>
    private readonly int[] origins;

    private AxisSpectrum(ReadOnlySpan<double> entries, int size, bool isToeplitz, ComputeOptions compute)
    {
        int limit = isToeplitz ? 2 * MaxOrder : MaxOrder;
        if (size > limit)
        {
            throw new NotSupportedException($"Scaled eigenvalues decompose each axis, and one has {size} nodes; the limit is {limit}. Use Lanczos, or fewer nodes.");
        }

        (this.entries, this.isToeplitz, this.compute) = (entries.ToArray(), isToeplitz, compute);
        Values = new double[size];
        Decompose(0, Values.AsSpan(0, FirstOrder), []);
        Decompose(1, Values.AsSpan(FirstOrder), []);
        origins = [.. Enumerable.Range(0, size)];
        Array.Sort(Values, origins);
        Array.Reverse(Values);
        Array.Reverse(origins);
        TensorPrimitives.Max(Values, 0, Values);
    }

    /// <summary>Descending. Those that rounding made negative are zero.</summary>
    public double[] Values { get; }

    /// <summary>A symmetric Toeplitz matrix splits into a block for even vectors and one for odd, which take a quarter of the time together.</summary>
    private int FirstOrder => isToeplitz ? (Values.Length + 1) / 2 : Values.Length;

    public static AxisSpectrum OfToeplitz(ReadOnlySpan<double> column, ComputeOptions compute) => new(column, column.Length, isToeplitz: true, compute);

    public static AxisSpectrum OfSymmetric(ReadOnlySpan<double> rowMajor, int size, ComputeOptions compute) => new(rowMajor, size, isToeplitz: false, compute);

    /// <summary>The derivative of Σ weights[j] Values[j] with respect to each number that the factor was made from.</summary>
    public double[] GetSensitivities(ReadOnlySpan<double> weights)
    {
        int size = Values.Length;
        double[] byOrigin = new double[size], sensitivities = new double[entries.Length];
        for (int j = 0; j < size; j++)
        {
            byOrigin[origins[j]] = weights[j];
        }

        AddSensitivities(0, byOrigin.AsSpan(0, FirstOrder), sensitivities);
        AddSensitivities(1, byOrigin.AsSpan(FirstOrder), sensitivities);
        return sensitivities;
    }

    private void AddSensitivities(int block, ReadOnlySpan<double> weights, double[] sensitivities)
    {
        // An eigenvalue changes by q' dA q, so the sum changes by the inner product of dA with Σ weight q q'.
        int order = weights.Length;
        double[] vectors = new double[order * order];
        double[] weighted = Decompose(block, new double[order], vectors);
        for (int j = 0; j < order; j++)
        {
            TensorPrimitives.Multiply(vectors.AsSpan(j * order, order), weights[j], weighted.AsSpan(j * order, order));
        }

        double[] outer = isToeplitz || order == 0 ? new double[vectors.Length] : sensitivities;
        DenseAlgebra.Multiply(order, order, order, vectors, weighted, outer, transposeA: true, compute: compute);
        for (int at = 0; isToeplitz && at < outer.Length; at++)
        {
            (int near, int far, double nearWeight, double farWeight) = Lags(block, at / order, at % order);
            sensitivities[near] += nearWeight * outer[at];
            sensitivities[far] += farWeight * outer[at];
        }
    }

    /// <summary>Returns the block's own memory, which is free for other use.</summary>
    private double[] Decompose(int block, Span<double> values, Span<double> vectors)
    {
        int order = values.Length;
        double[] matrix = isToeplitz ? new double[order * order] : entries[..(order * order)];
        for (int row = 0; isToeplitz && row < order; row++)
        {
            for (int column = 0; column <= row; column++)
            {
                (int near, int far, double nearWeight, double farWeight) = Lags(block, row, column);
                matrix[(row * order) + column] = (nearWeight * entries[near]) + (farWeight * entries[far]);
            }
        }

        SymmetricEigen.Solve(matrix, values, vectors, compute);
        return matrix;
    }

    /// <summary>The two lags in an entry of the even block (0) or the odd block (1). A middle node is its own mirror image, and counts once.</summary>
    private (int Near, int Far, double NearWeight, double FarWeight) Lags(int block, int row, int column)
    {
        int last = Values.Length - 1;
        double weight = (2 * row == last ? Math.Sqrt(0.5) : 1) * (2 * column == last ? Math.Sqrt(0.5) : 1);
        return (Math.Abs(row - column), last - row - column, weight, block == 0 ? weight : -weight);
    }
}
