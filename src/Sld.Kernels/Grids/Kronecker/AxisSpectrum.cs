using System.Numerics.Tensors;

namespace Sld.Kernels;

/// <summary>The eigenvalues of one positive semidefinite Kronecker factor. Eigenvectors are computed only if a gradient needs them.</summary>
internal sealed class AxisSpectrum
{
    /// <summary>The largest matrix to decompose: with its vectors it takes 1 GB, and minutes.</summary>
    private const int MaxOrder = 8192;

    /// <summary>A Toeplitz matrix is treated as a band if it has this many rows, and the second number of rows for each lag that matters.</summary>
    private const int LeastBandedSize = 1024, RowsPerLag = 16;

    /// <summary>A lag matters if its entry is above this share of the largest.</summary>
    private const double Negligible = 1e-17;

    /// <summary>The relative step of a difference. Eigenvalues are nearly linear in a change that all but commutes with the matrix.</summary>
    private const double Step = 1e-6;

    private readonly double[] entries;
    private readonly bool isToeplitz;
    private readonly ComputeOptions compute;

    /// <summary>Where each of <see cref="Values"/> stands among the eigenvalues of the blocks, taken one block after the other.</summary>
    private readonly int[] origins;

    /// <summary>The eigenvalues of the blocks, each block's ascending, as rounding left them.</summary>
    private readonly double[] byBlock;

    private AxisSpectrum(ReadOnlySpan<double> entries, int size, bool isToeplitz, ComputeOptions compute)
    {
        int limit = isToeplitz ? 2 * MaxOrder : MaxOrder;
        if (size > limit)
        {
            throw new NotSupportedException($"Scaled eigenvalues decompose each axis, and one has {size} nodes; the limit is {limit}. Use Lanczos, or fewer nodes.");
        }

        (this.entries, this.isToeplitz, this.compute) = (entries.ToArray(), isToeplitz, compute);
        Values = new double[size];
        if (IsBanded)
        {
            GetBandedValues(this.entries, Values);
        }
        else
        {
            Decompose(0, Values.AsSpan(0, FirstOrder), []);
            Decompose(1, Values.AsSpan(FirstOrder), []);
        }

        byBlock = [.. Values];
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

    /// <summary>Under a kernel that dies away within a few nodes, both blocks are narrow bands.</summary>
    private bool IsBanded => isToeplitz && Values.Length >= Math.Max(LeastBandedSize, RowsPerLag * Reach(entries));

    public static AxisSpectrum OfToeplitz(ReadOnlySpan<double> column, ComputeOptions compute) => new(column, column.Length, isToeplitz: true, compute);

    public static AxisSpectrum OfSymmetric(ReadOnlySpan<double> rowMajor, int size, ComputeOptions compute) => new(rowMajor, size, isToeplitz: false, compute);

    /// <summary>The derivative of Σ weights[j] Values[j] along each of some changes of the numbers that the factor was made from.</summary>
    public double[] Differentiate(ReadOnlySpan<double> weights, IEnumerable<double[]> changes)
    {
        double[] byOrigin = new double[Values.Length];
        for (int j = 0; j < byOrigin.Length; j++)
        {
            byOrigin[origins[j]] = weights[j];
        }

        if (IsBanded)
        {
            return [.. changes.Select(change => Difference(byOrigin, change))];
        }

        double[] sensitivities = new double[entries.Length];
        AddSensitivities(0, byOrigin.AsSpan(0, FirstOrder), sensitivities);
        AddSensitivities(1, byOrigin.AsSpan(FirstOrder), sensitivities);
        return [.. changes.Select(change => TensorPrimitives.Dot<double>(sensitivities, change))];
    }

    private static double Largest(double[] column) => Math.Abs(TensorPrimitives.MaxMagnitude<double>(column));

    private static int Reach(double[] column)
    {
        double least = Negligible * Largest(column);
        return Math.Max(Array.FindLastIndex(column, entry => Math.Abs(entry) > least), 0);
    }

    /// <summary>A band's eigenvectors would take O(n³) time, where a second set of eigenvalues takes O(n²).</summary>
    private double Difference(double[] weights, double[] change)
    {
        double step = Step * Largest(entries) / Largest(change);
        if (!double.IsNormal(step))
        {
            return 0;
        }

        double[] moved = new double[entries.Length], values = new double[entries.Length];
        TensorPrimitives.MultiplyAdd(change, step, entries, moved);
        GetBandedValues(moved, values);
        TensorPrimitives.Subtract(values, byBlock, values);
        return TensorPrimitives.Dot<double>(weights, values) / step;
    }

    private void GetBandedValues(double[] column, double[] values) => compute.For(2, new BandLoop(this, column, values));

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

    /// <summary>Finds the eigenvalues of one block per task.</summary>
    private readonly struct BandLoop(AxisSpectrum owner, double[] lags, double[] values) : IParallelLoop
    {
        public void Run<TVector>(int task, int worker)
            where TVector : unmanaged, ISimd<TVector>
        {
            Span<double> own = task == 0 ? values.AsSpan(0, owner.FirstOrder) : values.AsSpan(owner.FirstOrder);
            int reach = Math.Min(Reach(lags), own.Length - 1);
            double scale = Math.Max(Largest(lags), double.Epsilon);
            var band = new SymmetricBand(own.Length, reach);
            for (int row = 0; row < own.Length; row++)
            {
                for (int column = Math.Max(row - reach, 0); column <= row; column++)
                {
                    (int near, int far, double nearWeight, double farWeight) = owner.Lags(task, row, column);
                    band[row, column] = ((nearWeight * lags[near]) + (farWeight * lags[far])) / scale;
                }
            }

            band.GetEigenvalues(own, owner.compute);
            TensorPrimitives.Multiply(own, scale, own);
        }
    }
}
