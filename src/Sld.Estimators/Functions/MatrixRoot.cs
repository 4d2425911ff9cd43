using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using Sld.Kernels;

namespace Sld.Estimators;

/// <summary>Multiplies by the square root of a positive semidefinite operator, or by the inverse root of a definite one.</summary>
/// <remarks>T^(−1/2) = (1/π) ∫ (T + t)⁻¹ dt / √t needs only tridiagonal solves, where eigenvectors would cost the cube of the steps.</remarks>
internal sealed class MatrixRoot(ILinearOperator matrix, bool inverse = false) : KrylovFunction(VectorSpace.Of(matrix))
{
    /// <summary>The trapezoid rule in log t has the error exp(−2π²/spacing), which is 6e-13.</summary>
    private const double Spacing = 0.7;

    /// <summary>The shifts run from e⁻⁸⁵ to e⁵⁵ times the norm, which leaves out less than 1e-10 at any condition that doubles resolve.</summary>
    private const double FirstExponent = -85;
    private const int ShiftCount = 201;

    /// <summary>Keeps the solutions for large shifts, which vanish fast, from becoming denormal.</summary>
    private const double Negligible = 1e-100;

    /// <summary>Rounding leaves a singular matrix slightly indefinite. The first of these shares of the norm that mends it is added.</summary>
    private static ReadOnlySpan<double> Lifts => [0, 1e-14, 1e-12, 1e-10];

    protected override double[] FirstColumn(Span<double> diagonal, Span<double> beside)
    {
        double[] column = new double[diagonal.Length];
        double norm = Math.Abs(TensorPrimitives.MaxMagnitude<double>(diagonal)) + TensorPrimitives.Max<double>(beside);
        if (norm == 0 && !inverse)
        {
            return column;
        }

        TensorPrimitives.Divide(diagonal, norm, diagonal);
        TensorPrimitives.Divide(beside, norm, beside);
        foreach (double lift in inverse ? Lifts[..1] : Lifts)
        {
            if (TryInverseRoot(diagonal, beside, lift, column))
            {
                double[] result = inverse ? column : Times(diagonal, beside, column);
                TensorPrimitives.Multiply(result, Math.Pow(norm, inverse ? -0.5 : 0.5), result);
                return result;
            }
        }

        throw new NumericalException(
            NumericalFailure.NotPositiveDefinite, inverse ? "The matrix is not positive definite, so it has no inverse root." : "The matrix is indefinite, so it has no square root.");
    }

    private static double[] Times(ReadOnlySpan<double> diagonal, ReadOnlySpan<double> beside, double[] x)
    {
        double[] y = new double[x.Length];
        for (int k = 0; k < y.Length; k++)
        {
            y[k] = (diagonal[k] * x[k]) + (k > 0 ? beside[k - 1] * x[k - 1] : 0) + (k + 1 < y.Length ? beside[k] * x[k + 1] : 0);
        }

        return y;
    }

    /// <summary>Eliminates from the last row up, after which each entry of (T + t)⁻¹e₁ is a multiple of the one before.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static bool TryInverseRoot(ReadOnlySpan<double> diagonal, ReadOnlySpan<double> beside, double lift, Span<double> column)
    {
        double[] reciprocals = new double[column.Length];
        column.Clear();
        for (int j = 0; j < ShiftCount; j++)
        {
            double shift = Math.Exp(FirstExponent + (j * Spacing)), below = 0;
            for (int k = column.Length - 1; k >= 0; k--)
            {
                double pivot = diagonal[k] + lift + shift - (beside[k] * beside[k] * below);
                if (!(pivot > 0))
                {
                    return false;
                }

                reciprocals[k] = below = 1 / pivot;
            }

            double entry = Spacing * Math.Sqrt(shift) / Math.PI;
            for (int k = 0; k < column.Length && Math.Abs(entry) > Negligible; k++)
            {
                column[k] += entry *= reciprocals[k];
                entry *= -beside[k];
            }
        }

        return true;
    }
}
