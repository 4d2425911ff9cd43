using System.Numerics.Tensors;

namespace Sld.Kernels;

/// <summary>
/// Q = V V′, and for FITC also Λ = diag(K − Q). With B = Kₓᵤ Kᵤᵤ⁻¹, its derivative is ∂Q = ∂Kₓᵤ B′ + B ∂Kᵤₓ − B ∂Kᵤᵤ B′.
/// </summary>
internal sealed class InducingOperator : KernelOperator, IExpandableOperator
{
    private readonly bool restoresDiagonal;
    private readonly KernelEvaluator evaluator;
    private readonly InducingBasis basis;
    private readonly InducingFactor factor;
    private readonly AlignedBuffer middle = new(), core = new(), firstSlab = new(), secondSlab = new(), diagonals = new(), small = new();

    public InducingOperator(Kernel kernel, PointSet points, PointSet inducing, bool restoresDiagonal, ComputeOptions compute)
        : base(kernel, points, compute)
    {
        kernel.Check(inducing);
        InducingPoints = inducing;
        this.restoresDiagonal = restoresDiagonal;
        evaluator = new(kernel, compute);
        basis = new(evaluator, inducing, compute);
        factor = new(basis, evaluator, points, restoresDiagonal);
        OnParametersChanged();
    }

    public PointSet InducingPoints { get; }

    public int Rank => basis.Rank;

    /// <summary>A number that changes whenever V does.</summary>
    public long Version { get; private set; }

    /// <summary>V, row-major.</summary>
    public ReadOnlySpan<double> Factor => factor.Rows;

    public ReadOnlySpan<double> Remainder => factor.Remainder;

    /// <summary>With S̃ = S, less its diagonal for FITC, the trace is 2 Σ (S̃ B) ∘ ∂Kₓᵤ − tr(B′ S̃ B ∂Kᵤᵤ), plus Σ Sᵢᵢ ∂Kᵢᵢ for FITC.</summary>
    public void GetDerivativeTraces<TWeights>(TWeights weights, Span<double> traces)
        where TWeights : ILowRankWeights, allows ref struct
    {
        using Lock.Scope held = Gate.EnterScope();
        Span<double> gram = core.Take(Rank * Rank), part = stackalloc double[ParameterCount];
        gram.Clear();
        traces.Clear();
        for (int first = 0; first < Size; first += LowRank.SlabRows)
        {
            int count = Math.Min(LowRank.SlabRows, Size - first);
            ReadOnlySpan<double> rows = Factor.Slice(first * Rank, count * Rank);
            Span<double> product = firstSlab.Take(rows.Length), diagonal = small.Take(count);
            weights.GetRows(first, product, diagonal);
            if (restoresDiagonal)
            {
                ReadOnlySpan<double> exact = DiagonalGradients(first, count);
                for (int p = 0; p < ParameterCount; p++)
                {
                    traces[p] += TensorPrimitives.Dot(diagonal, exact.Slice(p * count, count));
                }

                for (int i = 0; i < count; i++)
                {
                    TensorPrimitives.MultiplyAddEstimate(rows.Slice(i * Rank, Rank), -diagonal[i], product.Slice(i * Rank, Rank), product[(i * Rank)..]);
                }
            }

            LowRank.AddGram(Compute, Rank, rows, product, gram);
            basis.Unwhiten(product);
            factor.Pairs.GetTraces(product, part, firstRow: first);
            TensorPrimitives.MultiplyAdd(part, 2, traces, traces);
        }

        basis.GetTraces(gram, part);
        TensorPrimitives.Subtract(traces, part, traces);
    }

    public KernelExpansion Expand(double[] weights)
    {
        double[] coefficients = new double[Rank];
        DenseAlgebra.Multiply(Rank, 1, Size, Factor, weights, coefficients, transposeA: true, compute: Compute);
        basis.Unwhiten(coefficients);
        return new Expansion(basis, coefficients);
    }

    internal override IPosteriorFactorization Factorize(NoisyOperator noisy, ComputeOptions compute) => new WoodburyFactorization(noisy, this, compute);

    internal override CrossCovariance CrossCovarianceWith(PointSet targets)
    {
        InitialKernel.Check(targets);
        InducingBasis.CheckSize(targets.Count, Rank);
        var atTargets = new InducingFactor(basis, evaluator, targets, restoresDiagonal);
        atTargets.Update();
        return new Cross(this, atTargets);
    }

    private protected override void OnParametersChanged()
    {
        Version++;
        evaluator.SetParameters(Parameters);
        basis.Update();
        factor.Update();
    }

    private protected override void MultiplyCore(ReadOnlySpan<double> x, Span<double> y, int width)
    {
        LowRank.Multiply(Compute, Rank, Factor, Factor, x, y, width, middle);
        BlockLoops.AddScaledRows(Compute, Remainder, x, y);
    }

    /// <summary>With E = ∂Kₓᵤ − B ∂Kᵤᵤ / 2, the derivative of Q is E B′ + B E′. Both are made a slab at a time.</summary>
    private protected override void MultiplyDerivativeCore(int parameter, ReadOnlySpan<double> x, Span<double> y)
    {
        const int Width = Block.Width;
        Span<double> inner = core.Take(Rank * Rank), both = middle.Take(2 * Rank * Width), ofB = both[..(Rank * Width)], ofE = both[(Rank * Width)..];
        basis.Fill(inner, parameter);
        both.Clear();
        y.Clear();
        for (int first = 0; first < Size; first += LowRank.SlabRows)
        {
            int count = Math.Min(LowRank.SlabRows, Size - first);
            Span<double> b = firstSlab.Take(count * Rank), e = secondSlab.Take(count * Rank);
            ReadOnlySpan<double> slabOfX = x.Slice(first * Width, count * Width);
            Factor.Slice(first * Rank, b.Length).CopyTo(b);
            basis.Unwhiten(b);
            factor.Pairs.Fill(e, firstRow: first, parameter: parameter);
            DenseAlgebra.Multiply(count, Rank, Rank, b, inner, e, alpha: -0.5, beta: 1, compute: Compute);
            DenseAlgebra.Multiply(Rank, Width, count, b, slabOfX, ofB, transposeA: true, beta: 1, compute: Compute);
            DenseAlgebra.Multiply(Rank, Width, count, e, slabOfX, ofE, transposeA: true, beta: 1, compute: Compute);
            if (restoresDiagonal)
            {
                Span<double> diagonal = small.Take(count);
                LowRank.GetDiagonal(Rank, b, e, diagonal);
                TensorPrimitives.MultiplyAdd(diagonal, -2, DiagonalGradients(first, count).Slice(parameter * count, count), diagonal);
                BlockLoops.ScaleRows(Compute, diagonal, slabOfX, y.Slice(first * Width, count * Width));
            }
        }

        // E B′x + B E′x = ∂Kₓᵤ B′x + V L⁻¹ (E′x − ∂Kᵤᵤ B′x / 2), which needs no second pass over the slabs.
        Span<double> part = secondSlab.Take(y.Length);
        factor.Pairs.Multiply(ofB, part, Width, parameter);
        BlockLoops.AddScaled(Compute, 1, part, y);
        DenseAlgebra.Multiply(Rank, Width, Rank, inner, ofB, ofE, alpha: -0.5, beta: 1, compute: Compute);
        basis.WhitenColumns(ofE);
        DenseAlgebra.Multiply(Size, Width, Rank, Factor, ofE, y, beta: 1, compute: Compute);
    }

    private protected override void GetDerivativeFormsCore(ReadOnlySpan<double> u, ReadOnlySpan<double> v, Span<double> forms)
    {
        Span<double> traces = stackalloc double[ParameterCount], both = middle.Take(2 * Rank * Block.Width), lanes = secondSlab.Take(2 * Rank);
        Span<double> ofU = both[..(Rank * Block.Width)], ofV = both[(Rank * Block.Width)..];
        DenseAlgebra.Multiply(Rank, Block.Width, Size, Factor, u, ofU, transposeA: true, compute: Compute);
        DenseAlgebra.Multiply(Rank, Block.Width, Size, Factor, v, ofV, transposeA: true, compute: Compute);
        for (int lane = 0; lane < Block.Width; lane++)
        {
            // Each lane costs O(n m²), and a likelihood uses only one.
            traces.Clear();
            if (!IsZero(u, lane) && !IsZero(v, lane))
            {
                Block.GetLane(ofU, lane, lanes[..Rank]);
                Block.GetLane(ofV, lane, lanes[Rank..]);
                GetDerivativeTraces(new OuterProduct { U = u[lane..], V = v[lane..], OfU = lanes[..Rank], OfV = lanes[Rank..] }, traces);
            }

            Block.SetLane(forms, lane, traces);
        }
    }

    private protected override void GetDiagonalCore(Span<double> diagonal) => factor.Variances.CopyTo(diagonal);

    private protected override void GetEntriesCore(ReadOnlySpan<int> rows, ReadOnlySpan<int> columns, Span<double> entries)
    {
        LowRank.GetEntries(Rank, Factor, rows, Factor, columns, entries);
        for (int k = 0; k < entries.Length; k++)
        {
            entries[k] += rows[k] == columns[k] ? Remainder[rows[k]] : 0;
        }
    }

    private static bool IsZero(ReadOnlySpan<double> block, int lane)
    {
        int at = lane;
        while (at < block.Length && block[at] == 0)
        {
            at += Block.Width;
        }

        return at >= block.Length;
    }

    /// <summary>∂Kᵢᵢ/∂θₚ for a slab, one row per parameter.</summary>
    private Span<double> DiagonalGradients(int first, int count)
    {
        Span<double> rows = diagonals.Take((1 + ParameterCount) * count);
        evaluator.Evaluate(PointPairs.Diagonal(Points, first, count), rows[..count], rows[count..]);
        return rows[count..];
    }

    /// <summary>S = (u v′ + v u′) / 2 for the first lane of two blocks, given each one's product with the factor.</summary>
    private ref struct OuterProduct : ILowRankWeights
    {
        public ReadOnlySpan<double> U, V, OfU, OfV;

        public readonly void GetRows(int firstRow, Span<double> product, Span<double> diagonal)
        {
            for (int i = 0; i < diagonal.Length; i++)
            {
                double u = U[(firstRow + i) * Block.Width], v = V[(firstRow + i) * Block.Width];
                Span<double> row = product.Slice(i * OfU.Length, OfU.Length);
                TensorPrimitives.Multiply(OfV, u / 2, row);
                TensorPrimitives.MultiplyAddEstimate(OfU, v / 2, row, row);
                diagonal[i] = u * v;
            }
        }
    }

    /// <summary>Q* w = K*ᵤ (L⁻ᵀ V′w): a sum over the inducing points alone.</summary>
    private sealed class Expansion(InducingBasis basis, double[] coefficients) : KernelExpansion
    {
        public override void Evaluate(PointSet targets, Span<double> values, CancellationToken cancellationToken)
        {
            cancellationToken.ThrowIfCancellationRequested();
            basis.Against(targets).Multiply(coefficients, values, 1);
        }
    }

    /// <summary>U V′, where U has a row for each target.</summary>
    internal sealed class Cross(InducingOperator owner, InducingFactor atTargets) : CrossCovariance
    {
        private readonly AlignedBuffer scratch = new();

        public ReadOnlySpan<double> Factor => atTargets.Rows;

        public override void Multiply(ReadOnlySpan<double> x, Span<double> y, int width) =>
            LowRank.Multiply(owner.Compute, owner.Rank, atTargets.Rows, owner.Factor, x, y, width, scratch);

        public override void MultiplyTransposed(ReadOnlySpan<double> x, Span<double> y, int width) =>
            LowRank.Multiply(owner.Compute, owner.Rank, owner.Factor, atTargets.Rows, x, y, width, scratch);

        public override void GetEntries(ReadOnlySpan<int> targets, ReadOnlySpan<int> rows, Span<double> entries) =>
            LowRank.GetEntries(owner.Rank, atTargets.Rows, targets, owner.Factor, rows, entries);

        public override void GetVariances(Span<double> variances) => atTargets.Variances.CopyTo(variances);

        public override void GetTargetEntries(ReadOnlySpan<int> left, ReadOnlySpan<int> right, Span<double> entries) =>
            LowRank.GetEntries(owner.Rank, atTargets.Rows, left, atTargets.Rows, right, entries);
    }
}
