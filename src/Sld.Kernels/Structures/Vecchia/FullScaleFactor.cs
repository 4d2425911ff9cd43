using System.Numerics.Tensors;
using System.Runtime.CompilerServices;

namespace Sld.Kernels;

/// <summary>
/// A noisy kernel matrix as a global part V V′ on inducing points, plus Vecchia's approximation (U′U)⁻¹ of what that leaves
/// (Gyger, Furrer and Sigrist 2025). It is a model in itself, and the preconditioner of exact products.
/// </summary>
/// <remarks>
/// With G = U V the matrix is Ã = U⁻¹ (I + G G′) U⁻ᵀ. The core M = I + G′G = C C′ is the posterior precision of the global weights β.
/// Then log det Ã = −2 Σ log Uᵢᵢ + log det M, and (I − G (C + I)⁻ᵀ C⁻¹ G′) U whitens it, as in a square-root Kalman filter.
/// </remarks>
internal sealed class FullScaleFactor(TermCovariance covariance, VecchiaTerms terms) : InverseFactor
{
    private readonly VecchiaRoot root = new(covariance, terms);
    private readonly ComputeOptions compute = covariance.Compute;
    private readonly InducingOperator global = covariance.Global!;
    private readonly int rank = covariance.Global!.Rank;
    private readonly double[] core = new double[covariance.Global!.Rank * covariance.Global.Rank];
    private readonly double[] raisedCore = new double[covariance.Global!.Rank * covariance.Global.Rank];
    private readonly AlignedBuffer whitenedBasis = new(), middle = new(), vectors = new(), tall = new(), sensitivity = new(), partials = new();
    private TermMatrix? adjoint;

    public VecchiaTerms Terms => terms;

    /// <summary>C, row-major.</summary>
    public double[] Core => core;

    private Span<double> WhitenedBasis => whitenedBasis.Take((long)terms.Count * rank);

    public override double Update(CancellationToken cancellationToken)
    {
        double logDeterminant = root.Update(withDerivatives: false, cancellationToken);
        root.Matrix.Multiply(global.Factor, WhitenedBasis);
        Array.Clear(core);
        LowRank.AddGram(compute, rank, WhitenedBasis, WhitenedBasis, core);
        AddIdentity(core);
        logDeterminant += Cholesky.Factor(core, rank, compute, cancellationToken);
        core.CopyTo(raisedCore, 0);
        AddIdentity(raisedCore);
        return logDeterminant;
    }

    public override void Multiply(ReadOnlySpan<double> x, Span<double> y, int width)
    {
        root.Matrix.Multiply(x, y);
        Deflate(y, width, core, raisedCore);
    }

    public override void MultiplyTransposed(ReadOnlySpan<double> x, Span<double> y, int width)
    {
        Span<double> deflated = vectors.Take(x.Length);
        x.CopyTo(deflated);
        Deflate(deflated, width, raisedCore, core);
        root.Matrix.Multiply(deflated, y, transposed: true);
    }

    /// <summary>
    /// After an update, writes t = U (r − V β) at the posterior mean of β, and returns that β, which lasts until the next call.
    /// Then r′Ã⁻¹r = t′t + β′β, and Ã⁻¹r = U′t.
    /// </summary>
    public Span<double> Regress(ReadOnlySpan<double> residuals, Span<double> innovations)
    {
        root.Matrix.Multiply(residuals, innovations);
        return Deflate(innovations, 1, core, core);
    }

    /// <summary>After an update, returns r′Ã⁻¹r and writes α = Ã⁻¹r. Unless that span is empty, it writes the gradient of −log p too.</summary>
    /// <remarks>
    /// Through a term's b, −log p changes by h · ∂b − ∂bᵢ/bᵢ, where h holds tᵢ (r − V β) + V M⁻¹ Gᵢ′ at its slots. That is q′(∂R) b for
    /// the term's matrix R = A − V V′, with q = ½ b (1 + h · b) − R⁻¹h. With the q as the rows of Q, all that V V′ contributes, through
    /// R and directly, is tr(S ∂(V V′)), where 2 S V = U′(G M⁻¹ − t β′ − Q V) − Q′G.
    /// </remarks>
    public double Evaluate(ReadOnlySpan<double> residuals, Span<double> weights, Span<double> gradient, CancellationToken cancellationToken)
    {
        int size = terms.Count;
        Span<double> memory = vectors.Take(2L * size), innovations = memory[..size], local = memory[size..], beta = Regress(residuals, innovations);
        root.Matrix.Multiply(innovations, weights, transposed: true);
        double dataFit = TensorPrimitives.SumOfSquares(innovations) + TensorPrimitives.SumOfSquares(beta);
        if (gradient.IsEmpty)
        {
            return dataFit;
        }

        residuals.CopyTo(local);
        DenseAlgebra.Multiply(size, 1, rank, global.Factor, beta, local, alpha: -1, beta: 1, compute: compute);
        Span<double> gains = tall.Take((long)size * rank), partial = partials.Take((long)TermPass.TaskCount(terms) * gradient.Length);
        WhitenedBasis.CopyTo(gains);
        Cholesky.SolveRows(core, rank, gains, transposed: false, compute);
        Cholesky.SolveRows(core, rank, gains, transposed: true, compute);
        partial.Clear();
        adjoint ??= new(terms, compute);
        var visitor = new Visitor { Adjoint = adjoint, Global = global, Gains = gains, Innovations = innovations, Local = local, Partial = partial };
        root.Pass.Run(terms, visitor, cancellationToken);
        BlockLoops.SumRows(partial, gradient);

        Span<double> product = sensitivity.Take(gains.Length), traces = stackalloc double[gradient.Length - 1];
        DenseAlgebra.Multiply(size, rank, 1, innovations, beta, gains, alpha: -1, beta: 1, compute: compute);
        adjoint.AddProduct(-1, global.Factor, gains);
        root.Matrix.Multiply(gains, product, transposed: true);
        adjoint.AddProduct(-1, WhitenedBasis, product, transposed: true);
        global.GetDerivativeTraces(new StoredWeights(product, rank), traces);
        TensorPrimitives.MultiplyAdd(traces, 0.5, gradient[..^1], gradient[..^1]);
        return dataFit;
    }

    private void AddIdentity(double[] matrix)
    {
        for (int i = 0; i < rank; i++)
        {
            matrix[i * (rank + 1)] += 1;
        }
    }

    /// <summary>Subtracts G c from x, where c = second⁻ᵀ first⁻¹ G′x, and returns c.</summary>
    private Span<double> Deflate(Span<double> x, int width, double[] first, double[] second)
    {
        Span<double> c = middle.Take(rank * width);
        DenseAlgebra.Multiply(rank, width, terms.Count, WhitenedBasis, x, c, transposeA: true, compute: compute);
        Cholesky.SolveTriangular(first, rank, c, width, transposed: false, compute);
        Cholesky.SolveTriangular(second, rank, c, width, transposed: true, compute);
        DenseAlgebra.Multiply(terms.Count, width, rank, WhitenedBasis, c, x, alpha: -1, beta: 1, compute: compute);
        return c;
    }

    /// <summary>Stores each term's q, and sums q′(∂A/∂θₚ) b.</summary>
    private ref struct Visitor : ITermVisitor
    {
        public TermMatrix Adjoint;
        public InducingOperator Global;
        public ReadOnlySpan<double> Gains, Innovations, Local;
        public Span<double> Partial;

        public readonly bool Differentiates => true;

        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        public readonly void Visit<TVector>(int task, TermBatch batch)
            where TVector : unmanaged, ISimd<TVector>
        {
            int rank = Global.Rank, length = batch.Length;
            Span<double> q = batch.Spare[..length], b = batch.Whitener, shares = stackalloc double[Block.Width];
            ReadOnlySpan<double> basis = Global.Factor;
            ReadOnlySpan<int> rows = batch.Rows;
            q.Clear();
            for (int lane = 0; lane < batch.Lanes; lane++)
            {
                int own = rows[^(Block.Width - lane)];
                shares[lane] = 0.5;
                for (int at = lane; at < length; at += Block.Width)
                {
                    q[at] = (Innovations[own] * Local[rows[at]]) + TensorPrimitives.Dot(basis.Slice(rows[at] * rank, rank), Gains.Slice(own * rank, rank));
                    shares[lane] += q[at] * b[at] / 2;
                }
            }

            LaneCholesky.Solve<TVector>(batch.Factors, batch.Slots, q);
            LaneCholesky.SolveTransposed<TVector>(batch.Factors, q);
            for (int at = 0; at < length; at++)
            {
                q[at] = (shares[at & (Block.Width - 1)] * b[at]) - q[at];
            }

            Adjoint.Set(batch, q);
            Span<double> slopes = batch.MultiplyDerivatives<TVector>(b);
            for (int p = 0, count = slopes.Length / length; p < count; p++)
            {
                Partial[(task * count) + p] += TensorPrimitives.Dot(q, slopes.Slice(p * length, length));
            }
        }
    }

    /// <summary>S V, as a whole. The diagonal of S matters only to FITC.</summary>
    private readonly ref struct StoredWeights(ReadOnlySpan<double> whole, int rank) : ILowRankWeights
    {
        private readonly ReadOnlySpan<double> whole = whole;

        public void GetRows(int firstRow, Span<double> product, Span<double> diagonal) => whole.Slice(firstRow * rank, product.Length).CopyTo(product);
    }
}
