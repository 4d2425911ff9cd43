using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace Sld.Kernels;

/// <summary>
/// The Cholesky factor of one matrix of some dozens or hundreds of rows, on one thread. The lower triangle is held in strips of eight
/// rows, each a block with a row per column of the matrix. So every product reads two plain streams, and nothing is packed or transposed.
/// </summary>
internal static class StripCholesky
{
    /// <summary>The columns that are finished together.</summary>
    private const int Group = 4;

    /// <summary>Where a strip starts. It runs up to the last column of its diagonal square.</summary>
    public static int StripStart(int strip) => strip * (strip + 1) / 2 * Block.Width * Block.Width;

    /// <summary>Where an entry of the lower triangle lies.</summary>
    public static int At(int row, int column) => StripStart(row / Block.Width) + (column * Block.Width) + (row % Block.Width);

    /// <summary>
    /// Factors the leading rows as L L′, and replaces the start of each later row by L⁻¹ times it. Returns false if a pivot is not
    /// positive to working precision. The diagonal squares must be filled, and their upper halves are left with no meaning.
    /// </summary>
    /// <param name="matrix">The strips.</param>
    /// <param name="strips">Their number.</param>
    /// <param name="reciprocals">Receives 1 / Lⱼⱼ. Its length is the number of leading rows.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static bool Factor<TVector>(Span<double> matrix, int strips, Span<double> reciprocals)
        where TVector : unmanaged, ISimd<TVector>
    {
        Guard.Length(matrix, StripStart(strips));
        ArgumentOutOfRangeException.ThrowIfGreaterThan(reciprocals.Length, strips * Block.Width);
        Span<double> square = stackalloc double[Group * Group], floors = stackalloc double[Group];
        for (int first = 0; first < reciprocals.Length; first += Group)
        {
            int own = first / Block.Width, count = Math.Min(Group, reciprocals.Length - first);
            for (int j = 0; j < count; j++)
            {
                floors[j] = Cholesky.LeastPivotShare * matrix[At(first + j, first + j)];
            }

            // The strips go in pairs, and an odd one out is paired with itself.
            ref double pivotRows = ref matrix[At(first, 0)];
            for (int strip = strips - 1; strip >= own; strip -= 2)
            {
                Subtract<TVector>(in pivotRows, ref matrix[StripStart(strip)], ref matrix[StripStart(Math.Max(strip - 1, own))], first);
            }

            if (!FactorSquare(matrix[At(first, first)..], floors[..count], square))
            {
                return false;
            }

            for (int j = 0; j < count; j++)
            {
                reciprocals[first + j] = square[j * (Group + 1)];
            }

            for (int strip = own; strip < strips; strip++)
            {
                Substitute<TVector>(square, ref matrix[StripStart(strip) + (first * Block.Width)]);
            }
        }

        return true;
    }

    /// <summary>Writes L⁻ᵀ times the start of the first row after the leading ones, and zeros up to the end of a strip.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void SolveNextRow<TVector>(ReadOnlySpan<double> factor, ReadOnlySpan<double> reciprocals, Span<double> solution)
        where TVector : unmanaged, ISimd<TVector>
    {
        int size = reciprocals.Length, strips = (size / Block.Width) + 1;
        Guard.Length(factor, StripStart(strips));
        Guard.Length(solution, strips * Block.Width);
        solution.Clear();
        ref double entries = ref MemoryMarshal.GetReference(factor), solved = ref MemoryMarshal.GetReference(solution);
        for (int column = size - 1; column >= 0; column--)
        {
            // The strip whose entry was just written comes last, so that the others need not wait for it.
            TVector sum = TVector.Zero;
            for (int strip = strips - 1; strip >= column / Block.Width; strip--)
            {
                nint at = StripStart(strip) + (column * Block.Width);
                for (int lane = 0; lane < Block.Width; lane += TVector.Count)
                {
                    TVector.AddProduct(ref sum, TVector.Load(in entries, at + lane), TVector.Load(in solved, (strip * Block.Width) + lane));
                }
            }

            solution[column] = (factor[At(size, column)] - TVector.Sum(sum)) * reciprocals[column];
        }
    }

    /// <summary>Takes what the finished columns contribute out of the next four columns of two strips, which may be the same.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void Subtract<TVector>(ref readonly double pivotRows, ref double upper, ref double lower, int finished)
        where TVector : unmanaged, ISimd<TVector>
    {
        const int Width = Block.Width;
        nint end = finished * Width;
        for (int lane = 0; lane < Width; lane += TVector.Count)
        {
            ref double x = ref Unsafe.Add(ref upper, lane), y = ref Unsafe.Add(ref lower, lane);
            TVector x0 = default, x1 = default, x2 = default, x3 = default, y0 = default, y1 = default, y2 = default, y3 = default;
            for (nint k = 0; k < end; k += Width)
            {
                ref double pivots = ref Unsafe.Add(ref Unsafe.AsRef(in pivotRows), k);
                TVector ofX = TVector.Load(in x, k), ofY = TVector.Load(in y, k);
                AddTwice(ref x0, ref y0, pivots, ofX, ofY);
                AddTwice(ref x1, ref y1, Unsafe.Add(ref pivots, 1), ofX, ofY);
                AddTwice(ref x2, ref y2, Unsafe.Add(ref pivots, 2), ofX, ofY);
                AddTwice(ref x3, ref y3, Unsafe.Add(ref pivots, 3), ofX, ofY);
            }

            SubtractTwice(ref x, ref y, end, x0, y0);
            SubtractTwice(ref x, ref y, end + Width, x1, y1);
            SubtractTwice(ref x, ref y, end + (2 * Width), x2, y2);
            SubtractTwice(ref x, ref y, end + (3 * Width), x3, y3);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void AddTwice<TVector>(ref TVector first, ref TVector second, double factor, TVector x, TVector y)
        where TVector : unmanaged, ISimd<TVector>
    {
        var scale = TVector.Broadcast(factor);
        TVector.AddProduct(ref first, scale, x);
        TVector.AddProduct(ref second, scale, y);
    }

    /// <summary>Both are read before either is written.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void SubtractTwice<TVector>(ref double x, ref double y, nint at, TVector fromX, TVector fromY)
        where TVector : unmanaged, ISimd<TVector>
    {
        TVector first = TVector.Load(in x, at) - fromX, second = TVector.Load(in y, at) - fromY;
        first.Store(ref x, at);
        second.Store(ref y, at);
    }

    /// <summary>Writes the row-major factor of a group's diagonal square, with reciprocals on its diagonal, and zeros for columns that have no floor.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static bool FactorSquare(ReadOnlySpan<double> corner, ReadOnlySpan<double> floors, Span<double> square)
    {
        square.Clear();
        for (int row = 0; row < floors.Length; row++)
        {
            for (int column = 0; column <= row; column++)
            {
                double entry = corner[(column * Block.Width) + row];
                for (int k = 0; k < column; k++)
                {
                    entry -= square[(row * Group) + k] * square[(column * Group) + k];
                }

                if (column == row && !(entry > floors[row] && double.IsFinite(entry)))
                {
                    return false;
                }

                square[(row * Group) + column] = column == row ? 1 / Math.Sqrt(entry) : entry * square[column * (Group + 1)];
            }
        }

        return true;
    }

    /// <summary>Finishes four columns of a strip.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Substitute<TVector>(ReadOnlySpan<double> square, ref double columns)
        where TVector : unmanaged, ISimd<TVector>
    {
        for (int lane = 0; lane < Block.Width; lane += TVector.Count)
        {
            TVector a = TVector.Load(in columns, lane), b = TVector.Load(in columns, Block.Width + lane);
            TVector c = TVector.Load(in columns, (2 * Block.Width) + lane), d = TVector.Load(in columns, (3 * Block.Width) + lane);
            a *= TVector.Broadcast(square[0]);
            b = (b - (a * TVector.Broadcast(square[4]))) * TVector.Broadcast(square[5]);
            c = (c - (a * TVector.Broadcast(square[8])) - (b * TVector.Broadcast(square[9]))) * TVector.Broadcast(square[10]);
            d -= (a * TVector.Broadcast(square[12])) + (b * TVector.Broadcast(square[13])) + (c * TVector.Broadcast(square[14]));
            a.Store(ref columns, lane);
            b.Store(ref columns, Block.Width + lane);
            c.Store(ref columns, (2 * Block.Width) + lane);
            (d * TVector.Broadcast(square[15])).Store(ref columns, (3 * Block.Width) + lane);
        }
    }
}
