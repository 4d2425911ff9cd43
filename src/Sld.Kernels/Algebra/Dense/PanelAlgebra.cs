using System.Runtime.CompilerServices;

namespace Sld.Kernels;

/// <summary>
/// What a sparse factorization does with the upper triangular block U on a panel's diagonal, on one thread. Each operation halves U and leaves
/// the rest to <see cref="PanelProduct"/>, whose limits and scratch memory apply. All matrices are row-major.
/// </summary>
internal static unsafe class PanelAlgebra
{
    private const int LeafSize = 8;

    /// <summary>
    /// Replaces the upper triangle of A by U, with A = U′U. Returns the first row whose pivot is not positive, or the size if there is none.
    /// Such a pivot is replaced by its magnitude, so that the caller can still judge whether it is mere rounding error.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static int Factor<TVector>(in MatrixView a, double* scratch)
        where TVector : unmanaged, ISimd<TVector>
    {
        if (a.Rows <= LeafSize)
        {
            return FactorLeaf(a);
        }

        int half = Split(a.Rows);
        MatrixView first = a[..half, ..half], border = a[..half, half..], second = a[half.., half..];
        int fault = Factor<TVector>(first, scratch);
        Solve<TVector>(first, border, transposed: true, scratch);
        PanelProduct.Subtract<TVector>(border.Transposed, border, second, scratch, diagonal: 0);
        int laterFault = half + Factor<TVector>(second, scratch);
        return fault < half ? fault : laterFault;
    }

    /// <summary>Replaces B by U⁻¹ B, or by U⁻ᵀ B.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void Solve<TVector>(in MatrixView u, in MatrixView b, bool transposed, double* scratch)
        where TVector : unmanaged, ISimd<TVector>
    {
        if (u.Rows <= LeafSize)
        {
            Substitute<TVector>(u, b, transposed);
            return;
        }

        int half = Split(u.Rows);
        (Range first, Range second) = transposed ? (..half, half..) : (half.., ..half);
        MatrixView border = u[..half, half..], solved = b[first, ..], rest = b[second, ..];
        Solve<TVector>(u[first, first], solved, transposed, scratch);
        PanelProduct.Subtract<TVector>(transposed ? border.Transposed : border, solved, rest, scratch);
        Solve<TVector>(u[second, second], rest, transposed, scratch);
    }

    /// <summary>Replaces T, of which the upper triangle is read, by the symmetric Z for which U Z = U⁻ᵀ + T holds in the upper triangle.</summary>
    /// <remarks>U⁻ᵀ is lower triangular, so by halves Z₁₂ = U₁₁⁻¹ (T₁₂ − U₁₂ Z₂₂), and Z₁₁ solves the same problem for T₁₁ − U₁₂ Z₂₁.</remarks>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void Invert<TVector>(in MatrixView u, in MatrixView z, double* scratch)
        where TVector : unmanaged, ISimd<TVector>
    {
        if (u.Rows <= LeafSize)
        {
            InvertLeaf(u, z);
            return;
        }

        int half = Split(u.Rows);
        MatrixView border = u[..half, half..], above = z[..half, half..], below = z[half.., ..half];
        Invert<TVector>(u[half.., half..], z[half.., half..], scratch);
        PanelProduct.Subtract<TVector>(border, z[half.., half..], above, scratch);
        Solve<TVector>(u[..half, ..half], above, transposed: false, scratch);
        above.CopyTo(below.Transposed);
        PanelProduct.Subtract<TVector>(border, below, z[..half, ..half], scratch, diagonal: 0);
        Invert<TVector>(u[..half, ..half], z[..half, ..half], scratch);
    }

    private static int Split(int size) => ((size / 2) + LeafSize - 1) / LeafSize * LeafSize;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static int FactorLeaf(in MatrixView a)
    {
        int size = a.Rows, fault = size;
        for (int row = 0; row < size; row++)
        {
            double* line = a.At(row, 0);
            fault = line[row] > 0 ? fault : Math.Min(fault, row);
            line[row] = Math.Sqrt(Math.Abs(line[row]));
            double reciprocal = 1 / line[row];
            for (int column = row + 1; column < size; column++)
            {
                line[column] *= reciprocal;
            }

            for (int later = row + 1; later < size; later++)
            {
                double* target = a.At(later, 0);
                double multiplier = line[later];
                for (int column = later; column < size; column++)
                {
                    target[column] -= multiplier * line[column];
                }
            }
        }

        return fault;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void InvertLeaf(in MatrixView u, in MatrixView z)
    {
        for (int row = u.Rows - 1; row >= 0; row--)
        {
            double* line = u.At(row, 0);
            double reciprocal = 1 / line[row];
            for (int column = u.Rows - 1; column >= row; column--)
            {
                double* known = z.At(column, 0);
                double sum = z[row, column] + (column == row ? reciprocal : 0);
                for (int k = row + 1; k < u.Rows; k++)
                {
                    sum -= line[k] * known[k];
                }

                z[row, column] = known[row] = sum * reciprocal;
            }
        }
    }

    /// <summary>The transposed solve goes down the rows of B, and the plain one goes up.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void Substitute<TVector>(in MatrixView u, in MatrixView b, bool transposed)
        where TVector : unmanaged, ISimd<TVector>
    {
        int start = transposed ? 0 : u.Rows - 1, columns = b.Columns;
        (nint nextWeight, nint nextRow) = transposed ? (u.RowStride, b.RowStride) : (-1, -b.RowStride);
        double* solved = b.At(start, 0);
        for (int done = 0; done < u.Rows; done++)
        {
            int row = transposed ? done : start - done, column = 0;
            double* weights = transposed ? u.At(0, row) : u.At(row, start);
            double reciprocal = 1 / u[row, row];
            for (; column + (2 * TVector.Count) <= columns; column += 2 * TVector.Count)
            {
                Eliminate<TVector>(weights, nextWeight, solved + column, nextRow, done, reciprocal, twice: true);
            }

            for (; column + TVector.Count <= columns; column += TVector.Count)
            {
                Eliminate<TVector>(weights, nextWeight, solved + column, nextRow, done, reciprocal, twice: false);
            }

            for (; column < columns; column++)
            {
                Eliminate<Simd64>(weights, nextWeight, solved + column, nextRow, done, reciprocal, twice: false);
            }
        }
    }

    /// <summary>Solves for one or two vectors of the row that follows <paramref name="count"/> solved ones.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Eliminate<TVector>(double* weights, nint nextWeight, double* x, nint nextRow, int count, double reciprocal, bool twice)
        where TVector : unmanaged, ISimd<TVector>
    {
        TVector first = TVector.Zero, second = TVector.Zero, scale = TVector.Broadcast(reciprocal);
        for (; count > 0; count--, weights += nextWeight, x += nextRow)
        {
            var weight = TVector.Broadcast(*weights);
            TVector.AddProduct(ref first, weight, TVector.Load(in *x, 0));
            if (twice)
            {
                TVector.AddProduct(ref second, weight, TVector.Load(in *x, TVector.Count));
            }
        }

        ((TVector.Load(in *x, 0) - first) * scale).Store(ref *x, 0);
        if (twice)
        {
            ((TVector.Load(in *x, TVector.Count) - second) * scale).Store(ref *x, TVector.Count);
        }
    }
}
