using Sld.Kernels;

namespace Sld.Estimators;

/// <summary>
/// The automatic factor of a noisy kernel matrix. Long length scales give it a low rank, which pivoted Cholesky takes out
/// whole while a few neighbours see mostly noise. A trial on a sample of the rows tells, at each update, which case holds.
/// </summary>
internal sealed class AdaptiveFactor : InverseFactor
{
    private const int SampleSize = 512;
    private const int HighestRank = 128;

    /// <summary>The low-rank factor may take 256 MB.</summary>
    private const int MostLowRankEntries = 32 << 20;

    private readonly IEntryOperator matrix;
    private readonly ComputeOptions compute;
    private readonly PivotedCholesky trial;
    private readonly VecchiaFactor sparse;
    private readonly int rank;
    private LowRankFactor? lowRank;
    private InverseFactor chosen;

    public AdaptiveFactor(IEntryOperator matrix, int neighbors, ComputeOptions compute)
    {
        (this.matrix, this.compute) = (matrix, compute);
        int size = matrix.Size, strata = Math.Min(size, SampleSize);
        rank = Math.Min(HighestRank, MostLowRankEntries / Math.Max(size, 1));

        // One row at random from each run of rows, since a fixed stride could fall in step with a lattice.
        int[] sample = new int[strata];
        for (int k = 0; k < strata; k++)
        {
            (int start, int end) = ParallelLoops.Range(size, k, strata);
            sample[k] = start + (int)(SplitMix.Uniform(0, (ulong)k) * (end - start));
        }

        // A sample has a lower rank than the whole, so it must leave some to spare.
        trial = new(matrix, sample, rank * 3 / 4, compute);
        chosen = sparse = new(matrix, neighbors, compute);
    }

    internal override bool Standardizes => chosen.Standardizes;

    internal override bool TakesCouplings => true;

    public override double Update(CancellationToken cancellationToken)
    {
        // Neighbours leave a probe a spread near √n; an unexplained trace of that size leaves it less.
        bool hasLowRank = trial.Run(Math.Min(matrix.Size, SampleSize) / Math.Sqrt(matrix.Size + 1), cancellationToken);
        chosen = hasLowRank ? lowRank ??= new(matrix, rank, compute) : sparse;
        double logDeterminant = chosen.Update(cancellationToken);
        LargestVariance = chosen.LargestVariance;
        return logDeterminant;
    }

    public override void Multiply(ReadOnlySpan<double> x, Span<double> y, int width) => chosen.Multiply(x, y, width);

    public override void MultiplyTransposed(ReadOnlySpan<double> x, Span<double> y, int width) => chosen.MultiplyTransposed(x, y, width);
}
