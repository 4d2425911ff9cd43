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

/// <summary>Any kernel on any nodes, which have a column for every input up to the last that it reads.</summary>
internal sealed class DenseFactor(KernelFactor factor, PointSet nodes, ComputeOptions compute) : KroneckerFactor(factor, nodes.Count, compute)
{
    protected override int Pieces => Size;

    protected override AxisMatrix CreateMatrix() => new SymmetricMatrix(Size);

    protected override PointPairs Pairs(int piece) => PointPairs.Row(nodes, piece, nodes, 0, Size);

    protected override void Store(AxisMatrix matrix, int piece, Span<double> entries) => ((SymmetricMatrix)matrix).SetRow(piece, entries);
}
