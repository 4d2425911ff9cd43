using System.Runtime.CompilerServices;

namespace Sld.Kernels;

/// <summary>Checks and restores the symmetry of a square row-major matrix.</summary>
internal static class Symmetry
{
    /// <summary>How far mirrored entries may differ, relative to their row's and column's diagonal: far above rounding, far below a mistake.</summary>
    private const double Tolerance = 1e-10;

    /// <summary>Describes the first entry that is not finite or differs from its mirror image, if there is one.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static NumericalException? FindFault(ReadOnlySpan<double> matrix, int size)
    {
        const int Band = 16;
        for (int first = 0; first < size; first += Band)
        {
            for (int i = first; i < size; i++)
            {
                for (int j = first; j < Math.Min(first + Band, i + 1); j++)
                {
                    double below = matrix[(i * size) + j], above = matrix[(j * size) + i], difference = Math.Abs(below - above);
                    if (!double.IsFinite(difference))
                    {
                        return Fault(NumericalFailure.NotFinite, "finite", i, j, below, above);
                    }

                    if (difference > Tolerance * Math.Abs(below)
                        && difference > Tolerance * Math.Sqrt(Math.Abs(matrix[(i * size) + i])) * Math.Sqrt(Math.Abs(matrix[(j * size) + j])))
                    {
                        return Fault(NumericalFailure.NotSymmetric, "symmetric", i, j, below, above);
                    }
                }
            }
        }

        return null;
    }

    /// <summary>Copies the lower triangle to the upper one.</summary>
    public static unsafe void MirrorLower(Span<double> matrix, int size)
    {
        Guard.Length(matrix, (long)size * size);
        fixed (double* entries = matrix)
        {
            MirrorLower(new(entries, size, size));
        }
    }

    /// <inheritdoc cref="MirrorLower(Span{double}, int)"/>
    public static void MirrorLower(MatrixView matrix)
    {
        int half = matrix.Rows / 2;
        if (half > 0)
        {
            matrix[half.., ..half].CopyTo(matrix[..half, half..].Transposed);
            MirrorLower(matrix[..half, ..half]);
            MirrorLower(matrix[half.., half..]);
        }
    }

    private static NumericalException Fault(NumericalFailure failure, string property, int i, int j, double below, double above) =>
        new(failure, FormattableString.Invariant($"The matrix is not {property}: entry ({i}, {j}) is {below}") + (i == j ? "." : FormattableString.Invariant($" and entry ({j}, {i}) is {above}.")));
}
