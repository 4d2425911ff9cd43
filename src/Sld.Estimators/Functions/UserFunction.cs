using System.Numerics.Tensors;
using Sld.Kernels;

namespace Sld.Estimators;

/// <summary>Multiplies by f(A) for any f, through the eigenvectors of the tridiagonal matrix.</summary>
internal sealed class UserFunction(VectorSpace space, Func<double, double> function) : KrylovFunction(space)
{
    /// <summary>Calls a user's function at an approximate eigenvalue.</summary>
    public static double Evaluate(Func<double, double> function, double node)
    {
        double value = function(node);
        return double.IsFinite(value) ? value : throw new NumericalException(
            NumericalFailure.NotFinite, FormattableString.Invariant($"The function is {value} at {node:G6}, which lies within the range of the matrix's eigenvalues."));
    }

    protected override double[] FirstColumn(Span<double> diagonal, Span<double> beside)
    {
        int size = diagonal.Length;
        double[] vectors = new double[checked(size * size)], column = new double[size];
        for (int k = 0; k < size; k++)
        {
            vectors[k * (size + 1)] = 1;
        }

        TridiagonalEigen.Solve(diagonal, beside, vectors);
        for (int k = 0; k < size; k++)
        {
            ReadOnlySpan<double> vector = vectors.AsSpan(k * size, size);
            TensorPrimitives.MultiplyAdd(vector, vector[0] * Evaluate(function, diagonal[k]), column, column);
        }

        return column;
    }
}
