using System.Numerics.Tensors;
using Sld.Kernels;

namespace Sld.GaussianProcesses;

/// <summary>B = W½ A W½, from the kernel matrix's own factorization of A = K + W⁻¹.</summary>
internal sealed class CurvatureFactorization(CurvatureOperator matrix, ComputeOptions compute) : IExactFactorization
{
    private readonly double[] inverseRoots = new double[matrix.Size];
    private readonly double[] tracesWithNoise = new double[matrix.ParameterCount + 1];
    private readonly AlignedBuffer scaled = new();
    private IExactFactorization? covariance;

    public bool IsUsable => covariance is { IsUsable: true };

    public double Update(CancellationToken cancellationToken)
    {
        TensorPrimitives.Reciprocal(matrix.Roots, inverseRoots);
        covariance = matrix.Signal.Factorize(matrix.ToCovariance(), compute)!;
        double logDeterminant = covariance.Update(cancellationToken);
        foreach (double root in matrix.Roots)
        {
            logDeterminant += 2 * Math.Log(root);
        }

        return logDeterminant;
    }

    public void Solve(ReadOnlySpan<double> x, Span<double> y, int width, AlignedBuffer scratch)
    {
        Span<double> rightSide = scaled.Take(x.Length);
        BlockLoops.ScaleRows(compute, inverseRoots, x, rightSide);
        covariance!.Solve(rightSide, y, width, scratch);
        BlockLoops.ScaleRows(compute, inverseRoots, y, y);
    }

    public void GetDerivativeTraces(Span<double> traces, Span<double> inverseDiagonal, CancellationToken cancellationToken)
    {
        covariance!.GetDerivativeTraces(tracesWithNoise, inverseDiagonal, cancellationToken);
        tracesWithNoise.AsSpan(..^1).CopyTo(traces);
        for (int row = 0; row < inverseDiagonal.Length; row++)
        {
            inverseDiagonal[row] = inverseDiagonal[row] * inverseRoots[row] * inverseRoots[row];
        }
    }
}
