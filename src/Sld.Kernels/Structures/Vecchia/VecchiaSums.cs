using System.Numerics.Tensors;
using System.Runtime.CompilerServices;

namespace Sld.Kernels;

/// <summary>Vecchia's likelihood of some residuals r, with its gradient and Fisher information, from one pass (Guinness 2021).</summary>
/// <remarks>
/// In a term, let i be the last slot, z = L⁻¹r, b the last row of L⁻¹, and aₚ = L⁻¹ (∂A/∂θₚ) b. Then
///   −log density = ½ zᵢ² − log bᵢ + ½ log 2π,
///   its derivative = ½ aₚ[i] (1 + zᵢ²) − zᵢ (z · aₚ),
///   the information = aₚ · a_q − ½ aₚ[i] a_q[i].
/// A parameter of the mean m has the derivative −zᵢ (b · ∂m), and the information (b · ∂ₚm)(b · ∂_q m), with none across the two kinds.
/// </remarks>
internal sealed class VecchiaSums(TermCovariance covariance, int meanParameters)
{
    private readonly TermPass pass = new(covariance);
    private readonly AlignedBuffer partials = new();
    private readonly int count = covariance.ParameterCount + meanParameters;
    private readonly double[] totals = new double[1 + Jet.Rows(covariance.ParameterCount + meanParameters, 2)];

    public double LogDeterminant => totals[0];

    /// <summary>r′A⁻¹r, as approximated.</summary>
    public double DataFit => totals[1];

    /// <summary>Of −log p: by the covariance's parameters, and then by the mean's.</summary>
    public ReadOnlySpan<double> Gradient => totals.AsSpan(2, count);

    public double Information(int p, int q) => totals[2 + count + Jet.Packed(p, q)];

    /// <param name="terms">The terms to add up, by their weights.</param>
    /// <param name="residuals">The targets less their mean.</param>
    /// <param name="meanSlopes">Null for the value alone, or the mean's derivative at every row for each of its parameters.</param>
    /// <param name="values">Empty, or receives each term's −log density without its weight and its constant.</param>
    /// <param name="cancellationToken">Checked before every batch.</param>
    public void Evaluate(VecchiaTerms terms, ReadOnlySpan<double> residuals, double[][]? meanSlopes, Span<double> values, CancellationToken cancellationToken)
    {
        Span<double> sums = meanSlopes is null ? totals.AsSpan(0, 2) : totals, partial = partials.Take((long)TermPass.TaskCount(terms) * sums.Length);
        partial.Clear();
        var visitor = new Visitor { Terms = terms, Residuals = residuals, MeanSlopes = meanSlopes, Values = values, Partial = partial, Stride = sums.Length };
        pass.Run(terms, visitor with { Parameters = count }, cancellationToken);
        BlockLoops.SumRows(partial, sums);
    }

    /// <summary>Multiplies each lane of a block by its own factor.</summary>
    private static void ScaleLanes(ReadOnlySpan<double> factors, Span<double> block)
    {
        for (int k = 0; k < block.Length; k++)
        {
            block[k] *= factors[k & (Block.Width - 1)];
        }
    }

    private ref struct Visitor : ITermVisitor
    {
        public VecchiaTerms Terms;
        public ReadOnlySpan<double> Residuals;
        public double[][]? MeanSlopes;
        public Span<double> Values, Partial;
        public int Stride, Parameters;

        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        public readonly void Visit<TVector>(int task, TermBatch batch)
            where TVector : unmanaged, ISimd<TVector>
        {
            Span<double> sums = Partial.Slice(task * Stride, Stride), z = batch.Spare[..batch.Length], b = batch.Whitener;
            Span<double> roots = stackalloc double[Block.Width], innovations = stackalloc double[Block.Width];
            batch.Gather(Residuals, z);
            LaneCholesky.Solve<TVector>(batch.Factors, batch.Slots, z);
            z[^Block.Width..].CopyTo(innovations);
            for (int lane = 0; lane < batch.Lanes; lane++)
            {
                double weight = Terms.Weight(batch.First + lane), logVariance = -2 * Math.Log(b[^(Block.Width - lane)]);
                double square = innovations[lane] * innovations[lane];
                sums[0] += weight * logVariance;
                sums[1] += weight * square;
                roots[lane] = Math.Sqrt(weight);
                if (!Values.IsEmpty)
                {
                    Values[batch.First + lane] = (logVariance + square) / 2;
                }
            }

            if (MeanSlopes is not null)
            {
                // With the root of its weight in both factors, a sum over slots and lanes alike is one long inner product.
                ScaleLanes(roots, b);
                AddCovarianceDerivatives<TVector>(batch, roots, innovations, sums[2..]);
                TensorPrimitives.Multiply(innovations, roots, innovations);
                AddMeanDerivatives(batch, innovations, sums[2..]);
            }
        }

        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        private readonly void AddCovarianceDerivatives<TVector>(TermBatch batch, ReadOnlySpan<double> roots, ReadOnlySpan<double> innovations, Span<double> sums)
            where TVector : unmanaged, ISimd<TVector>
        {
            int length = batch.Length;
            Span<double> slopes = batch.MultiplyDerivatives<TVector>(batch.Whitener), descent = batch.Spare[..length];
            LaneCholesky.Solve<TVector>(batch.Factors, batch.Slots, slopes);
            ScaleLanes(innovations, descent);
            for (int lane = 0; lane < Block.Width; lane++)
            {
                descent[^(Block.Width - lane)] -= (1 + (innovations[lane] * innovations[lane])) / 2;
            }

            ScaleLanes(roots, descent);
            for (int p = 0; p < slopes.Length / length; p++)
            {
                Span<double> a = slopes.Slice(p * length, length);
                sums[p] -= TensorPrimitives.Dot(a, descent);
                TensorPrimitives.Multiply(a[^Block.Width..], Math.Sqrt(0.5), a[^Block.Width..]);
                for (int q = 0; q <= p; q++)
                {
                    sums[Parameters + Jet.Packed(p, q)] += TensorPrimitives.Dot(a, slopes.Slice(q * length, length));
                }
            }
        }

        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        private readonly void AddMeanDerivatives(TermBatch batch, ReadOnlySpan<double> innovations, Span<double> sums)
        {
            int first = Parameters - MeanSlopes!.Length;
            ReadOnlySpan<double> b = batch.Whitener;
            ReadOnlySpan<int> rows = batch.Rows;
            Span<double> whitened = stackalloc double[MeanSlopes.Length * Block.Width];
            for (int p = 0; p < MeanSlopes.Length; p++)
            {
                Span<double> lanes = whitened.Slice(p * Block.Width, Block.Width);
                double[] slope = MeanSlopes[p];
                for (int k = 0; k < rows.Length; k++)
                {
                    lanes[k & (Block.Width - 1)] += b[k] * slope[rows[k]];
                }

                sums[first + p] -= TensorPrimitives.Dot(lanes, innovations);
                for (int q = 0; q <= p; q++)
                {
                    sums[Parameters + Jet.Packed(first + p, first + q)] += TensorPrimitives.Dot(lanes, whitened.Slice(q * Block.Width, Block.Width));
                }
            }
        }
    }
}
