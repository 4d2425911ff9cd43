namespace Sld.Kernels;

/// <summary>One factor of a kernel on one axis of a grid, and its derivatives. Those are evaluated when first asked for.</summary>
internal abstract class KroneckerFactor(KernelFactor factor, int size, ComputeOptions compute)
{
    private const int None = -1;
    private readonly AlignedBuffer jets = new();
    private AxisMatrix[]? value, gradient, hessianRow;
    private bool gradientIsCurrent;

    public int Size { get; } = size;

    /// <summary>Where each of its parameters is in the whole θ.</summary>
    public int[] ParameterIndices => factor.ParameterIndices;

    public KernelEvaluator Evaluator { get; } = new(factor, compute);

    public AxisMatrix Value => (value ??= CreateMatrices(1))[0];

    /// <summary>The derivative by each of its own parameters.</summary>
    public AxisMatrix[] Gradient
    {
        get
        {
            if (!gradientIsCurrent)
            {
                Evaluate(gradient ??= CreateMatrices(ParameterIndices.Length), order: 1, None);
                gradientIsCurrent = true;
            }

            return gradient!;
        }
    }

    /// <summary>The entries are evaluated in this many pieces.</summary>
    protected abstract int Pieces { get; }

    /// <summary>Takes the whole θ.</summary>
    public void SetParameters(ReadOnlySpan<double> parameters)
    {
        Evaluator.SetParameters(parameters);
        Evaluate(value ??= CreateMatrices(1), order: 0, None);
        gradientIsCurrent = false;
    }

    /// <summary>The derivative of <see cref="Gradient"/> by one of its own parameters, valid until the next call.</summary>
    public AxisMatrix[] HessianRow(int parameter)
    {
        Evaluate(hessianRow ??= CreateMatrices(ParameterIndices.Length), order: 2, parameter);
        return hessianRow;
    }

    protected abstract AxisMatrix CreateMatrix();

    protected abstract PointPairs Pairs(int piece);

    /// <summary>Pieces arrive in order.</summary>
    protected abstract void Store(AxisMatrix matrix, int piece, Span<double> entries);

    private AxisMatrix[] CreateMatrices(int count) => [.. Enumerable.Range(0, count).Select(_ => CreateMatrix())];

    private void Evaluate(AxisMatrix[] matrices, int order, int hessianParameter)
    {
        int parameters = ParameterIndices.Length;
        for (int piece = 0; piece < Pieces; piece++)
        {
            PointPairs pairs = Pairs(piece);
            Span<double> rows = jets.Take((long)Jet.Rows(parameters, order) * pairs.Count);
            int firstHessian = Jet.Rows(parameters, Math.Min(order, 1));
            Evaluator.Evaluate(pairs, rows[..pairs.Count], rows[pairs.Count..(firstHessian * pairs.Count)], rows[(firstHessian * pairs.Count)..]);
            for (int p = 0; p < matrices.Length; p++)
            {
                int row = order < 2 ? order + p : firstHessian + Jet.Packed(hessianParameter, p);
                Store(matrices[p], piece, rows.Slice(row * pairs.Count, pairs.Count));
            }
        }
    }
}

/// <summary>A stationary kernel of one input on equally spaced nodes.</summary>
/// <param name="factor">The kernel.</param>
/// <param name="size">The number of nodes.</param>
/// <param name="step">The distance between them.</param>
/// <param name="alone">Whether the grid has no other axis.</param>
/// <param name="compute">The threads, vectors and transforms to use.</param>
/// <param name="levels">Null, or the positions to interpolate the factor to.</param>
internal sealed class ToeplitzFactor(KernelFactor factor, int size, double step, bool alone, ComputeOptions compute, Levels? levels = null)
    : KroneckerFactor(factor, levels?.Indices.Count ?? size, compute)
{
    private const int PieceLength = 1024;
    private readonly int input = factor.Inputs[0];
    private readonly double[] lags = new double[Math.Min(size, PieceLength)];
    private readonly CirculantPlans plans = new(size, compute);

    protected override int Pieces => (plans.Size + PieceLength - 1) / PieceLength;

    protected override AxisMatrix CreateMatrix() => levels is null ? new ToeplitzMatrix(plans, alone) : new LevelMatrix(levels, new(plans, alone));

    protected override PointPairs Pairs(int piece)
    {
        int first = piece * PieceLength, count = Math.Min(PieceLength, plans.Size - first);
        for (int k = 0; k < count; k++)
        {
            lags[k] = (first + k) * step;
        }

        return PointPairs.Lags(input, lags.AsSpan(0, count));
    }

    protected override void Store(AxisMatrix matrix, int piece, Span<double> entries)
    {
        ToeplitzMatrix toeplitz = matrix as ToeplitzMatrix ?? ((LevelMatrix)matrix).OnNodes;
        entries.CopyTo(toeplitz.Column[(piece * PieceLength)..]);
        if (piece == Pieces - 1)
        {
            toeplitz.OnColumnChanged();
        }
    }
}

/// <summary>Any kernel on any nodes, which have a column for every input up to the last that it reads.</summary>
internal sealed class DenseFactor(KernelFactor factor, PointSet nodes, ComputeOptions compute) : KroneckerFactor(factor, nodes.Count, compute)
{
    protected override int Pieces => Size;

    protected override AxisMatrix CreateMatrix() => new SymmetricMatrix(Size);

    protected override PointPairs Pairs(int piece) => PointPairs.Row(nodes, piece, nodes, 0, Size);

    protected override void Store(AxisMatrix matrix, int piece, Span<double> entries) => ((SymmetricMatrix)matrix).SetRow(piece, entries);
}
