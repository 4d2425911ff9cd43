using System.Numerics.Tensors;
using System.Runtime.CompilerServices;

namespace Sld.Kernels;

/// <summary>A = L L' for a row-major matrix, in place and by halves, so that nearly all the work is one threaded product.</summary>
internal static unsafe class Cholesky
{
    /// <summary>A pivot below this share of its diagonal entry is nothing but the rounding error of the subtraction.</summary>
    public const double LeastPivotShare = 4 * 2.220446049250313e-16;

    /// <summary>Replaces the lower triangle by L and returns log det A. The strict upper triangle is neither read nor written.</summary>
    /// <exception cref="NumericalException">A pivot is not finite, or not positive to working precision.</exception>
    public static double Factor(Span<double> matrix, int size, ComputeOptions compute, CancellationToken cancellationToken = default)
    {
        Guard.Length(matrix, (long)size * size);
        fixed (double* entries = matrix)
        {
            return Factor(compute, new(entries, size, size), new(entries, size, size), 0, cancellationToken);
        }
    }

    /// <summary>Factors a matrix that may be singular, and puts every pivot to the <see cref="PivotCheck"/>. The scratch memory holds a block.</summary>
    /// <exception cref="NumericalException">A pivot is not finite, is negative, or is nothing but rounding error.</exception>
    public static double FactorChecked(Span<double> matrix, int size, Span<double> scratch, ComputeOptions compute, CancellationToken cancellationToken)
    {
        Guard.Length(matrix, (long)size * size);
        Guard.Length(scratch, (long)size * Block.Width);
        for (int row = 0; row < size; row++)
        {
            PivotCheck.Perturb(row, matrix[row * (size + 1)], row, scratch.Slice(row * Block.Width, Block.Width));
        }

        double logDeterminant = 0;
        int? failedRow = null;
        try
        {
            logDeterminant = Factor(matrix, size, compute, cancellationToken);
        }
        catch (NumericalException error) when (error.Data[PivotCheck.RowKey] is int row)
        {
            failedRow = row;
        }

        int factored = failedRow + 1 ?? size;
        fixed (double* l = matrix, z = scratch)
        {
            Triangular.Solve(compute, new MatrixView(l, size, size)[..factored, ..factored], new(z, factored, Block.Width), transposed: false);
        }

        for (int row = 0; row < factored; row++)
        {
            bool isSingular = PivotCheck.IsRoundingError(scratch.Slice(row * Block.Width, Block.Width));
            if (isSingular || row == failedRow)
            {
                throw PivotCheck.Fault(row, isSingular);
            }
        }

        return logDeterminant;
    }

    /// <summary>Replaces the row-major B, of size × columns, by A⁻¹ B.</summary>
    public static void Solve(ReadOnlySpan<double> factor, int size, Span<double> b, int columns, ComputeOptions compute)
    {
        SolveTriangular(factor, size, b, columns, transposed: false, compute);
        SolveTriangular(factor, size, b, columns, transposed: true, compute);
    }

    /// <summary>Replaces the row-major B, of size × columns, by L⁻¹ B or L⁻ᵀ B.</summary>
    public static void SolveTriangular(ReadOnlySpan<double> factor, int size, Span<double> b, int columns, bool transposed, ComputeOptions compute)
    {
        Guard.Length(factor, (long)size * size);
        Guard.Length(b, (long)size * columns);
        fixed (double* l = factor, x = b)
        {
            Triangular.Solve(compute, new(l, size, size), new(x, size, columns), transposed);
        }
    }

    /// <summary>Replaces each row x of a row-major matrix by L⁻¹ x or L⁻ᵀ x.</summary>
    public static void SolveRows(ReadOnlySpan<double> factor, int size, Span<double> rows, bool transposed, ComputeOptions compute)
    {
        Guard.Length(factor, (long)size * size);
        fixed (double* l = factor, x = rows)
        {
            Triangular.Solve(compute, new(l, size, size), new MatrixView(x, rows.Length / Math.Max(size, 1), size).Transposed, transposed);
        }
    }

    /// <summary>Replaces L by A⁻¹, in both triangles.</summary>
    public static void Invert(Span<double> factor, int size, ComputeOptions compute, CancellationToken cancellationToken = default)
    {
        Guard.Length(factor, (long)size * size);
        fixed (double* l = factor)
        {
            Invert(compute, new(l, size, size), cancellationToken);
        }
    }

    private static double Factor(ComputeOptions compute, MatrixView whole, MatrixView a, int firstRow, CancellationToken cancellationToken)
    {
        if (a.Rows <= Triangular.LeafSize)
        {
            return FactorLeaf(whole, a, firstRow);
        }

        cancellationToken.ThrowIfCancellationRequested();
        int half = Triangular.Split(a.Rows);
        MatrixView below = a[half.., ..half];
        double logDeterminant = Factor(compute, whole, a[..half, ..half], firstRow, cancellationToken);
        Triangular.Solve(compute, a[..half, ..half], below.Transposed, transposed: false);
        cancellationToken.ThrowIfCancellationRequested();
        Gemm.Multiply(compute, -1, below, below.Transposed, 1, a[half.., half..], lower: true);
        return logDeterminant + Factor(compute, whole, a[half.., half..], firstRow + half, cancellationToken);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static double FactorLeaf(MatrixView whole, MatrixView a, int firstRow)
    {
        double logDeterminant = 0;
        for (int j = 0; j < a.Rows; j++)
        {
            double* pivotRow = a.At(j, 0);
            double pivot = pivotRow[j] - Dot(pivotRow, pivotRow, j);
            var finished = new ReadOnlySpan<double>(whole.At(firstRow + j, 0), firstRow + j);

            // The factor is complete up to and including a row that fails, so that the failure can be judged.
            pivotRow[j] = Math.Sqrt(Math.Abs(pivot));
            if (!(pivot > LeastPivotShare * TensorPrimitives.SumOfSquares(finished) && double.IsFinite(pivot)))
            {
                throw BadPivot(firstRow + j, pivot);
            }

            logDeterminant += Math.Log(pivot);
            for (int i = j + 1; i < a.Rows; i++)
            {
                a[i, j] = (a[i, j] - Dot(a.At(i, 0), pivotRow, j)) / pivotRow[j];
            }
        }

        return logDeterminant;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static double Dot(double* x, double* y, int length)
    {
        double sum = 0;
        for (int k = 0; k < length; k++)
        {
            sum = double.MultiplyAddEstimate(x[k], y[k], sum);
        }

        return sum;
    }

    private static NumericalException BadPivot(int row, double pivot) => double.IsFinite(pivot)
        ? new(NumericalFailure.NotPositiveDefinite, FormattableString.Invariant(
            $"The matrix is not positive definite to working precision: the pivot of row {row + 1}, counted from 1, is {pivot:G3}."))
        { Data = { [PivotCheck.RowKey] = row } }
        : new(NumericalFailure.NotFinite, FormattableString.Invariant($"The matrix is not finite: the pivot of row {row + 1}, counted from 1, is {pivot}."));

    /// <summary>With G = L₂₁ L₁₁⁻¹, the inverse Z has Z₂₁ = −Z₂₂ G and Z₁₁ = (L₁₁ L₁₁')⁻¹ − G' Z₂₁. G' waits in the upper triangle.</summary>
    private static void Invert(ComputeOptions compute, MatrixView l, CancellationToken cancellationToken)
    {
        if (l.Rows <= 1)
        {
            for (int i = 0; i < l.Rows; i++)
            {
                l[i, i] = 1 / (l[i, i] * l[i, i]);
            }

            return;
        }

        int half = l.Rows > Triangular.LeafSize ? Triangular.Split(l.Rows) : l.Rows / 2;
        MatrixView first = l[..half, ..half], second = l[half.., half..], below = l[half.., ..half], above = l[..half, half..];
        below.CopyTo(above.Transposed);
        Triangular.Solve(compute, first, above, transposed: true);
        Invert(compute, first, cancellationToken);
        Invert(compute, second, cancellationToken);
        cancellationToken.ThrowIfCancellationRequested();
        Gemm.Multiply(compute, -1, second, above.Transposed, 0, below);
        Gemm.Multiply(compute, -1, above, below, 1, first, lower: true);
        below.CopyTo(above.Transposed);
        Symmetry.MirrorLower(first);
    }
}
