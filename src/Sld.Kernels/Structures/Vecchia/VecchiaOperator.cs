namespace Sld.Kernels;

/// <summary>
/// Vecchia's approximation of a kernel matrix, K̃ = U⁻¹U⁻ᵀ, which is factored on the first product after each change. Its entries are the
/// kernel's own. It offers its <see cref="Neighborhoods"/> as an ability.
/// </summary>
internal sealed class VecchiaOperator : KernelOperator, IConditionableOperator, IDenseOperator
{
    private readonly Neighborhoods neighborhoods;
    private readonly AlignedBuffer scratch = new();
    private VecchiaRoot? root;

    /// <summary>The highest derivative of U that is current, or −1.</summary>
    private int factoredOrder = -1;

    public VecchiaOperator(Kernel kernel, PointSet points, VecchiaStructure structure, ComputeOptions compute)
        : base(kernel, points, compute)
    {
        neighborhoods = new(this, structure);
    }

    internal override bool HasExactEntries => false;

    public override T? GetAbility<T>()
        where T : class => this as T ?? neighborhoods as T;

    /// <remarks>The search for a grid is worth its time only if means may need exact products.</remarks>
    public NoisyOperator Reference(NoisyOperator covariance)
    {
        KernelOperator matrix = neighborhoods.LocalValues is not null ? neighborhoods.Exact.Matrix : new MatrixFreeStructure().Build(Kernel, Points, Compute);
        return matrix.WithNoise(covariance.Noise, covariance.KnownVariances);
    }

    public LatentPosterior Condition(NoisyOperator covariance, double[] weights, double[]? residuals, LatentPosterior standard) =>
        new VecchiaPosterior(neighborhoods, covariance, weights, residuals, standard);

    public void GetMatrix(Span<double> matrix)
    {
        Guard.Length(matrix, (long)Size * Size);
        matrix.Clear();
        for (int row = 0; row < Size; row++)
        {
            matrix[row * (Size + 1)] = 1;
        }

        lock (Gate)
        {
            MultiplyCore(matrix, matrix, Size);
        }
    }

    /// <remarks>tr(S ∂K̃) = −2 Σ ∂U ∘ (U⁻ᵀ S K̃).</remarks>
    public void GetDerivativeTraces(ReadOnlySpan<double> symmetric, Span<double> traces)
    {
        Guard.Length(symmetric, (long)Size * Size);
        using Lock.Scope held = Gate.EnterScope();
        VecchiaRoot factor = Factor(order: 1);
        Span<double> product = scratch.Take(symmetric.Length);
        symmetric.CopyTo(product);
        Symmetry.MirrorLower(product, Size);
        MultiplyCore(product, product, Size);
        for (int row = 0; row < Size; row++)
        {
            for (int column = 0; column < row; column++)
            {
                (product[(row * Size) + column], product[(column * Size) + row]) = (product[(column * Size) + row], product[(row * Size) + column]);
            }
        }

        factor.Matrix.Solve(product, transposed: true);
        for (int p = 0; p < traces.Length; p++)
        {
            traces[p] = -2 * factor.Derivatives[p].Dot(product);
        }
    }

    internal override IEnumerable<ResultDiagnostic> Diagnose(double noiseVariance) => neighborhoods.Finding is { } finding ? [finding] : [];

    internal override CrossCovariance CrossCovarianceWith(PointSet targets) => new ExactCrossCovariance(this, targets);

    private protected override void OnParametersChanged()
    {
        neighborhoods.FollowOwner();
        factoredOrder = -1;
    }

    private protected override void MultiplyCore(ReadOnlySpan<double> x, Span<double> y, int width)
    {
        TermMatrix matrix = Factor(order: 0).Matrix;
        x.CopyTo(y);
        matrix.Solve(y, transposed: true);
        matrix.Solve(y);
    }

    /// <remarks>∂K̃ = −U⁻¹ (∂U K̃ + U⁻ᵀ ∂U′ U⁻ᵀ).</remarks>
    private protected override void MultiplyDerivativeCore(int parameter, ReadOnlySpan<double> x, Span<double> y)
    {
        VecchiaRoot factor = Factor(order: 1);
        Span<double> memory = scratch.Take(2L * x.Length), half = memory[..x.Length], whole = memory[x.Length..];
        MultiplyByHalves(factor.Matrix, x, half, whole);
        y.Clear();
        factor.Derivatives[parameter].AddProduct(-1, half, y, transposed: true);
        factor.Matrix.Solve(y, transposed: true);
        factor.Derivatives[parameter].AddProduct(-1, whole, y);
        factor.Matrix.Solve(y);
    }

    /// <remarks>u′ ∂K̃ v = −(U⁻ᵀu)′ ∂U (K̃v) − (U⁻ᵀv)′ ∂U (K̃u).</remarks>
    private protected override void GetDerivativeFormsCore(ReadOnlySpan<double> u, ReadOnlySpan<double> v, Span<double> forms)
    {
        VecchiaRoot factor = Factor(order: 1);
        int length = u.Length;
        Span<double> memory = scratch.Take(5L * length), product = memory[(4 * length)..], dots = stackalloc double[Block.Width];
        MultiplyByHalves(factor.Matrix, u, memory[..length], memory.Slice(3 * length, length));
        MultiplyByHalves(factor.Matrix, v, memory.Slice(2 * length, length), memory.Slice(length, length));
        forms.Clear();
        for (int pair = 0; pair < 2 * ParameterCount; pair++)
        {
            Span<double> halfAndWhole = memory.Slice(pair % 2 * 2 * length, 2 * length);
            factor.Derivatives[pair / 2].Multiply(halfAndWhole[length..], product);
            BlockLoops.LaneDots(Compute, halfAndWhole[..length], product, [], dots);
            BlockLoops.AddScaled(Compute, -1, dots, forms.Slice(pair / 2 * Block.Width, Block.Width));
        }
    }

    private protected override void GetDiagonalCore(Span<double> diagonal) =>
        neighborhoods.Latent.Evaluator.Evaluate(PointPairs.Diagonal(Points, 0, Size), diagonal);

    private protected override void GetEntriesCore(ReadOnlySpan<int> rows, ReadOnlySpan<int> columns, Span<double> entries) =>
        neighborhoods.Latent.Evaluator.Evaluate(PointPairs.Indexed(Points, rows, Points, columns), entries);

    /// <summary>Writes U⁻ᵀx and K̃x.</summary>
    private static void MultiplyByHalves(TermMatrix matrix, ReadOnlySpan<double> x, Span<double> half, Span<double> whole)
    {
        x.CopyTo(half);
        matrix.Solve(half, transposed: true);
        half.CopyTo(whole);
        matrix.Solve(whole);
    }

    private VecchiaRoot Factor(int order)
    {
        VecchiaTerms all = neighborhoods.GetTerms(Size, CancellationToken.None);
        if (root is null || root.Matrix.Terms != all)
        {
            (root, factoredOrder) = (new(neighborhoods.Latent, all), -1);
        }

        if (factoredOrder < order)
        {
            factoredOrder = -1;
            root.Update(withDerivatives: order > 0, CancellationToken.None);
            factoredOrder = order;
        }

        return root;
    }
}
