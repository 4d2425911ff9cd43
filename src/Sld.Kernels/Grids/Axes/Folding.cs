using System.Runtime.CompilerServices;

namespace Sld.Kernels;

/// <summary>
/// A symmetric Toeplitz matrix commutes with reversal, so it maps even vectors to even ones and odd to odd. Each of those two
/// maps is a matrix of half the size, which acts on the sums or the differences of mirrored rows.
/// </summary>
internal static unsafe class Folding
{
    public const int Even = 1, Odd = -1;

    public static int Half(int size) => (size + 1) / 2;

    /// <summary>An entry of the symmetric half with the given parity.</summary>
    public static double Entry(ReadOnlySpan<double> column, int parity, int i, int j) => (column[Math.Abs(i - j)] + (parity * column[column.Length - 1 - i - j])) / 2;

    /// <summary>The middle row of an odd size is its own mirror image, so folding counts it twice.</summary>
    public static double Share(int size, int row) => 2 * row == size - 1 ? 0.5 : 1;

    /// <summary>Writes a + b and a − b for one row of a panel. The sum is written last, so it is what a middle row keeps.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Butterfly<TVector, TReal>(TReal* a, TReal* b, nint inputGroup, TReal* sum, TReal* difference, nint outputGroup)
        where TVector : unmanaged, ISimd<TVector>
        where TReal : unmanaged
    {
        for (nint lane = 0; lane < Block.Width; lane += TVector.Count)
        {
            TVector a0 = TVector.Load(in *a, lane), a1 = TVector.Load(in a[inputGroup], lane);
            TVector b0 = TVector.Load(in *b, lane), b1 = TVector.Load(in b[inputGroup], lane);
            (a0 - b0).Store(ref *difference, lane);
            (a1 - b1).Store(ref difference[outputGroup], lane);
            (a0 + b0).Store(ref *sum, lane);
            (a1 + b1).Store(ref sum[outputGroup], lane);
        }
    }
}
