namespace Sld.Kernels;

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
            toeplitz.OnColumnChanged(Evaluator.LengthScale(input) / step);
            (matrix as LevelMatrix)?.OnNodesChanged();
        }
    }
}
