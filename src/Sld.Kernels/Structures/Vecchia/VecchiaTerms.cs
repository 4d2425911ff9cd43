using System.Numerics.Tensors;

namespace Sld.Kernels;

/// <summary>Terms of Vecchia's likelihood, each the density of one row given some earlier ones. They are listed from coarse to fine.</summary>
internal sealed class VecchiaTerms
{
    private readonly int[] neighbors;
    private readonly double[]? weights;

    private VecchiaTerms(NeighborIndex index, int[] rows, double[]? weights, int width, CancellationToken cancellationToken)
    {
        (Rows, this.weights, Width) = (rows, weights, width);
        neighbors = index.Earlier(rows, width, cancellationToken);
    }

    /// <summary>The row that each term predicts.</summary>
    public int[] Rows { get; }

    public int Count => Rows.Length;

    /// <summary>The most neighbours that a term has.</summary>
    public int Width { get; }

    public bool IsSample => weights is not null;

    /// <summary>
    /// All the terms, or a sample whose weighted sum is unbiased. It takes one at random from each run of ranks. Runs grow with the
    /// rank, because the first few rows know most about long scales.
    /// </summary>
    public static VecchiaTerms Choose(NeighborIndex index, int neighbors, int count, int seed, CancellationToken cancellationToken)
    {
        int[] ranked = index.Order.RowOfRank;
        int width = Math.Clamp(ranked.Length - 1, 1, neighbors);
        if (count >= ranked.Length)
        {
            return new(index, ranked, null, width, cancellationToken);
        }

        int[] rows = new int[count];
        double[] weights = new double[count];
        for (int term = 0, start = 0; term < count; term++)
        {
            int end = term + 1 + (int)Math.Round((ranked.Length - count) * Math.Pow((term + 1.0) / count, 1.5));
            rows[term] = ranked[start + (int)(SplitMix.Uniform((ulong)seed, (ulong)term) * (end - start))];
            (weights[term], start) = (end - start, end);
        }

        return new(index, rows, weights, width, cancellationToken);
    }

    /// <summary>The number of terms that one stands for.</summary>
    public double Weight(int term) => weights?[term] ?? 1;

    /// <summary>The standard error of a weighted sum of values, one per term. Ignoring the runs makes it a little too large.</summary>
    public double SamplingError(ReadOnlySpan<double> values)
    {
        if (weights is null)
        {
            return 0;
        }

        double mean = TensorPrimitives.Dot(weights, values) / TensorPrimitives.Sum<double>(weights), variance = 0;
        for (int term = 0; term < weights.Length; term++)
        {
            variance += weights[term] * (weights[term] - 1) * (values[term] - mean) * (values[term] - mean);
        }

        return weights.Length < 2 ? double.PositiveInfinity : Math.Sqrt(variance);
    }

    public ReadOnlySpan<int> Neighbors(int term)
    {
        ReadOnlySpan<int> list = neighbors.AsSpan(term * Width, Width);
        return list[^1] < 0 ? list.TrimEnd(-1) : list;
    }
}
