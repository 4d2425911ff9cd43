using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace Sld.Kernels;

/// <summary>Vecchia's likelihood of some residuals r, with its gradient and Fisher information, from one pass (Guinness 2021).</summary>
/// <remarks>
/// In a term, let i be the last slot, z = L⁻¹r, b the last row of L⁻¹, and aₚ = L⁻¹ (∂A/∂θₚ) b. Then
///   −log density = ½ zᵢ² − log bᵢ + ½ log 2π,
///   its derivative = ½ aₚ[i] (1 + zᵢ²) − zᵢ (z · aₚ),
///   the information = aₚ · a_q − ½ aₚ[i] a_q[i].
/// A parameter of the mean m has the derivative −zᵢ (b · ∂m), and the information (b · ∂ₚm)(b · ∂_q m), with none across the two kinds.
/// The same numbers give Gauss and Newton's approximation of the Hessian, ∂ₚzᵢ ∂_q zᵢ + ¼ zᵢ² aₚ[i] a_q[i], where ∂ₚzᵢ = ½ aₚ[i] zᵢ − z · aₚ.
/// Its expectation is the information, but it follows the data where the model does not hold.
/// </remarks>
internal sealed class VecchiaSums(TermCovariance covariance, int meanParameters)
{
    private readonly TermPass pass = new(covariance);
    private readonly AlignedBuffer partials = new();
    private readonly int count = covariance.ParameterCount + meanParameters;
    private readonly double[] totals =
        new double[2 + (covariance.ParameterCount + meanParameters) + (2 * Jet.Triangle(covariance.ParameterCount + meanParameters))];

    public double LogDeterminant => totals[0];

    /// <summary>r′A⁻¹r, as approximated.</summary>
    public double DataFit => totals[1];

    /// <summary>Of −log p: by the covariance's parameters, and then by the mean's.</summary>
    public ReadOnlySpan<double> Gradient => totals.AsSpan(2, count);

    public double Information(int p, int q) => totals[2 + count + Jet.Packed(p, q)];

    public double Curvature(int p, int q) => totals[2 + count + Jet.Triangle(count) + Jet.Packed(p, q)];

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
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void ScaleLanes(ReadOnlySpan<double> factors, Span<double> block)
    {
        for (int k = 0; k < block.Length; k++)
        {
            block[k] *= factors[k & (Block.Width - 1)];
        }
    }

    /// <summary>Writes the inner product of two blocks in each lane.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void LaneDots<TVector>(ReadOnlySpan<double> x, ReadOnlySpan<double> y, Span<double> dots)
        where TVector : unmanaged, ISimd<TVector>
    {
        ref double left = ref MemoryMarshal.GetReference(x), right = ref MemoryMarshal.GetReference(y[..x.Length]);
        for (int lane = 0; lane < Block.Width; lane += TVector.Count)
        {
            TVector sum = TVector.Zero;
            for (nint k = lane; k < x.Length; k += Block.Width)
            {
                TVector.AddProduct(ref sum, TVector.Load(in left, k), TVector.Load(in right, k));
            }

            sum.Store(ref dots[..Block.Width][lane], 0);
        }
    }

    /// <summary>Adds the inner products of some vectors, which lie one after another, to a packed triangle from a given row on.</summary>
    private static void AddGram(ReadOnlySpan<double> vectors, int length, int first, Span<double> triangle)
    {
        for (int p = 0; p < vectors.Length / length; p++)
        {
            for (int q = 0; q <= p; q++)
            {
                triangle[Jet.Packed(first + p, first + q)] += TensorPrimitives.Dot(vectors.Slice(p * length, length), vectors.Slice(q * length, length));
            }
        }
    }

    private ref struct Visitor : ITermVisitor
    {
        public VecchiaTerms Terms;
        public ReadOnlySpan<double> Residuals;
        public double[][]? MeanSlopes;
        public Span<double> Values, Partial;
        public int Stride, Parameters;

        public readonly bool Differentiates => MeanSlopes is not null;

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
                AddDerivatives<TVector>(batch, roots, sums[2..]);
            }
        }

        /// <summary>With the root of its weight in both factors, a sum over slots and lanes alike is one long inner product.</summary>
        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        private readonly void AddDerivatives<TVector>(TermBatch batch, ReadOnlySpan<double> roots, Span<double> sums)
            where TVector : unmanaged, ISimd<TVector>
        {
            // For each parameter, the two factors of the curvature: a row of ∂zᵢ, and a row of ½ zᵢ a[i].
            const int Pair = 2 * Block.Width;
            int length = batch.Length, first = Parameters - MeanSlopes!.Length;
            Span<double> factors = stackalloc double[Parameters * Pair], information = sums[Parameters..], b = batch.Whitener;
            Span<double> z = batch.Spare[..length], innovations = z[^Block.Width..], gathered = batch.Spare[length..];
            ScaleLanes(roots, b);
            Span<double> slopes = batch.MultiplyDerivatives<TVector>(b);
            LaneCholesky.Solve<TVector>(batch.Factors, batch.Slots, slopes);
            for (int p = 0; p < first; p++)
            {
                Span<double> a = slopes.Slice(p * length, length), last = a[^Block.Width..], pair = factors.Slice(p * Pair, Pair);
                LaneDots<TVector>(a, z, pair);
                for (int lane = 0; lane < Block.Width; lane++)
                {
                    pair[Block.Width + lane] = innovations[lane] * last[lane] / 2;
                    pair[lane] = pair[Block.Width + lane] - pair[lane];
                    sums[p] += roots[lane] * ((innovations[lane] * pair[lane]) + (last[lane] / 2));
                    last[lane] *= Math.Sqrt(0.5);
                }
            }

            for (int p = first; p < Parameters; p++)
            {
                Span<double> pair = factors.Slice(p * Pair, Pair);
                batch.Gather(MeanSlopes[p - first], gathered);
                LaneDots<TVector>(b, gathered, pair);
                for (int lane = 0; lane < Block.Width; lane++)
                {
                    pair[lane] = -pair[lane];
                    sums[p] += roots[lane] * innovations[lane] * pair[lane];
                }
            }

            AddGram(slopes, length, 0, information);
            AddGram(factors[(first * Pair)..], Pair, first, information);
            AddGram(factors, Pair, 0, information[Jet.Triangle(Parameters)..]);
        }
    }
}
