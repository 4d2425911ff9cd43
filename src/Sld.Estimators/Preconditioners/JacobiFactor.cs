using Sld.Kernels;

namespace Sld.Estimators;

/// <summary>L = diag(A)^(−1/2), which undoes bad scaling of the rows.</summary>
internal sealed class JacobiFactor(IDiagonalOperator matrix, ComputeOptions compute) : InverseFactor
{
    private readonly double[] scales = new double[matrix.Size];

    internal override bool Standardizes => true;

    public override double Update(CancellationToken cancellationToken)
    {
        matrix.GetDiagonal(scales);
        double logDeterminant = LargestVariance = 0;
        for (int row = 0; row < scales.Length; row++)
        {
            logDeterminant += Math.Log(VectorSpace.RequirePositiveDiagonal(scales[row], row));
            LargestVariance = Math.Max(LargestVariance, scales[row]);
            scales[row] = 1 / Math.Sqrt(scales[row]);
        }

        return logDeterminant;
    }

    public override void Multiply(ReadOnlySpan<double> x, Span<double> y, int width) => BlockLoops.ScaleRows(compute, scales, x, y);

    public override void MultiplyTransposed(ReadOnlySpan<double> x, Span<double> y, int width) => Multiply(x, y, width);
}
