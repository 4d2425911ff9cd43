using System.Numerics.Tensors;
using Sld.Estimators;
using Sld.Kernels;

namespace Sld.GaussianProcesses;

/// <summary>
/// Exact variances for A = V V′ + D. The data turn the covariance of the basis weights from I into (I + V′D⁻¹V)⁻¹,
/// so a target with the row φ loses φ′φ and gains φ′(I + V′D⁻¹V)⁻¹φ.
/// </summary>
internal sealed class LowRankVariances
{
    private readonly WoodburyWorkspace woodbury;
    private readonly AlignedBuffer slab = new();
    private readonly int rank;

    public LowRankVariances(NoisyOperator covariance, ILowRankOperator signal, CancellationToken cancellationToken)
    {
        rank = signal.Rank;
        woodbury = new(covariance, signal, covariance.Compute);
        woodbury.Prepare(cancellationToken);
    }

    /// <summary>Replaces each target's prior variance by its posterior one.</summary>
    public void Reduce(ILowRankCrossCovariance cross, double[] variances, CancellationToken cancellationToken)
    {
        for (int first = 0; first < variances.Length; first += LowRank.SlabRows)
        {
            cancellationToken.ThrowIfCancellationRequested();
            int count = Math.Min(LowRank.SlabRows, variances.Length - first);
            ReadOnlySpan<double> rows = cross.Factor.Slice(first * rank, count * rank);
            Span<double> whitened = slab.Take(rows.Length);
            rows.CopyTo(whitened);
            woodbury.WhitenRows(whitened);
            for (int i = 0; i < count; i++)
            {
                double outsideBasis = Math.Max(variances[first + i] - TensorPrimitives.SumOfSquares(rows.Slice(i * rank, rank)), 0);
                variances[first + i] = Math.Min(variances[first + i], outsideBasis + TensorPrimitives.SumOfSquares<double>(whitened.Slice(i * rank, rank)));
            }
        }
    }
}
