using System.Runtime.CompilerServices;

namespace Sld.Kernels;

/// <summary>
/// A symmetric band matrix, whose eigenvalues take O(n² b) time and O(n b) memory. Plane rotations clear the band one entry at a time
/// (Schwarz 1968). Each leaves one entry just outside the band, and further rotations chase that off the end.
/// </summary>
/// <param name="size">The number of rows, n.</param>
/// <param name="reach">The number of diagonals below the main one, b.</param>
internal sealed class SymmetricBand(int size, int reach)
{
    /// <summary>Against entries of at most about 1, this is rounding, and not worth a chase.</summary>
    private const double Negligible = 1e-18;

    /// <summary>The lower band by rows, with one more diagonal for the entry that is chased.</summary>
    private readonly double[] entries = new double[size * (reach + 2)];

    /// <summary>An entry on or below the diagonal, within the band. The largest should be about 1.</summary>
    public ref double this[int row, int column] => ref entries[((row + 1) * (reach + 1)) + column];

    /// <summary>Writes the eigenvalues in ascending order, and destroys the matrix.</summary>
    public void GetEigenvalues(Span<double> values, ComputeOptions compute)
    {
        for (int column = 0; column < size; column++)
        {
            for (int lowest = Math.Min(column + reach, size - 1); lowest > column + 1; lowest--)
            {
                (int row, int from) = (lowest, column);
                while (row < size && Annihilate(row, from))
                {
                    (row, from) = (row + reach, row - 1);
                }
            }
        }

        double[] beside = new double[size];
        for (int row = 0; row < size; row++)
        {
            values[row] = this[row, row];
            beside[row] = row + 1 < size ? this[row + 1, row] : 0;
        }

        TridiagonalEigen.Solve(values, beside, [], compute);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Rotate(ref double x, ref double y, double cos, double sin) => (x, y) = ((cos * x) + (sin * y), (cos * y) - (sin * x));

    /// <summary>Clears an entry by rotating its row with the one above, and their columns alike. Returns false if it was negligible.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private bool Annihilate(int row, int column)
    {
        int above = row - 1;
        (double kept, double cleared) = (this[above, column], this[row, column]);
        this[row, column] = 0;
        if (Math.Abs(cleared) < Negligible)
        {
            return false;
        }

        double length = Math.Sqrt((kept * kept) + (cleared * cleared)), cos = kept / length, sin = cleared / length;
        this[above, column] = length;

        // The 2 × 2 block on the diagonal turns from both sides, and its upper corner is not stored.
        double corner = this[row, above];
        for (int j = column + 1; j <= above; j++)
        {
            Rotate(ref this[above, j], ref this[row, j], cos, sin);
        }

        Rotate(ref corner, ref this[row, row], cos, sin);
        Rotate(ref this[above, above], ref corner, cos, sin);
        for (int i = row; i <= Math.Min(row + reach, size - 1); i++)
        {
            Rotate(ref this[i, above], ref this[i, row], cos, sin);
        }

        return true;
    }
}
