using Sld.Kernels;

namespace Sld.Estimators;

/// <summary>L = diag(A)^(−1/2), which undoes bad scaling of the rows.</summary>
internal sealed class JacobiFactor(IDiagonalOperator matrix, ComputeOptions compute) : InverseFactor
{
    private readonly double[] scales = new double[matrix.Size];

    public override void Update(CancellationToken cancellationToken)
    {
        matrix.GetDiagonal(scales);
        LogDeterminant = LargestVariance = 0;
        for (int row = 0; row < scales.Length; row++)
        {
            LogDeterminant += Math.Log(RequirePositiveDiagonal(scales[row], row));
            LargestVariance = Math.Max(LargestVariance, scales[row]);
            scales[row] = 1 / Math.Sqrt(scales[row]);
        }
    }

    public override void Multiply(ReadOnlySpan<double> x, Span<double> y, int width) => BlockLoops.ScaleRows(compute, scales, x, y);
}
