using System.Numerics.Tensors;
using System.Runtime.CompilerServices;

namespace Sld.Kernels;

/// <summary>
/// The pivoted Cholesky factor L of one half of a folded Toeplitz matrix. Its rows are in the order of the pivots, which makes it
/// lower trapezoidal, and products skip the zeros. They act on packed panels, and write whole tiles.
/// </summary>
internal sealed unsafe class PivotedHalf(int size, int parity)
{
    private const int Row = Panel.MaxLanes;
    private readonly int half = Folding.Half(size);
    private readonly TiledMatrix lower = new(Folding.Half(size)), upper = new(Folding.Half(size));
    private readonly int[] pivots = new int[Folding.Half(size)];

    public int Rank { get; private set; }

    /// <summary>Where each folded row stands among the pivots.</summary>
    public int[] Places { get; } = new int[Folding.Half(size)];

    /// <summary>Fails if the rank is higher than allowed, or if the matrix is indefinite.</summary>
    /// <param name="column">The first column of the whole matrix.</param>
    /// <param name="mostRank">The highest rank to accept.</param>
    /// <param name="tolerance">The largest entry that L L′ may leave out, as a share of the diagonal.</param>
    /// <param name="work">Memory for the square half.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public bool TryFactor(ReadOnlySpan<double> column, int mostRank, double tolerance, Span<double> work)
    {
        for (int i = 0; i < half; i++)
        {
            pivots[i] = i;
            for (int j = 0; j < half; j++)
            {
                work[(i * half) + j] = Folding.Entry(column, parity, i, j);
            }
        }

        double floor = tolerance * column[0];
        for (Rank = 0; Rank < half && BringForwardLargest(work) > floor; Rank++)
        {
            if (Rank == mostRank)
            {
                return false;
            }

            Eliminate(work, Math.Sqrt(column[0]));
        }

        // A small diagonal bounds the rest only if the matrix is semidefinite, which a derivative is not.
        foreach (int i in pivots.AsSpan(Rank))
        {
            foreach (int j in pivots.AsSpan(Rank))
            {
                if (!(Math.Abs(work[(i * half) + j]) <= floor))
                {
                    return false;
                }
            }
        }

        Store(work);
        return true;
    }

    /// <summary>
    /// Writes the C for which L C L′ equals the same half M of another Toeplitz matrix on the pivots' rows and columns. With P the top
    /// square of L, that is C = P⁻¹ M P⁻ᵀ. Returns the largest entry of M − L C L′, which is small only if M lies in the range of L.
    /// </summary>
    /// <param name="compute">The threads and vectors to use.</param>
    /// <param name="column">The first column of the other matrix.</param>
    /// <param name="core">Receives C.</param>
    /// <param name="work">Memory for three square halves.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public double Project(ComputeOptions compute, ReadOnlySpan<double> column, MatrixView core, Span<double> work)
    {
        int square = half * half;
        fixed (double* memory = work[..(3 * square)])
        {
            MatrixView other = new(memory, half, half);
            MatrixView factor = new(memory + square, half, Rank);
            MatrixView product = new(memory + (2 * square), half, Rank);
            for (int i = 0; i < half; i++)
            {
                for (int j = 0; j < half; j++)
                {
                    other[i, j] = Folding.Entry(column, parity, pivots[i], pivots[j]);
                }

                for (int k = 0; k < Rank; k++)
                {
                    factor[i, k] = lower[i, k];
                }
            }

            if (Rank > 0)
            {
                MatrixView top = factor[..Rank, ..];
                other[..Rank, ..Rank].CopyTo(core);
                Triangular.Solve(compute, top, core, transposed: false);
                Triangular.Solve(compute, top, core.Transposed, transposed: false);
                Gemm.Multiply(compute, 1, factor, core, 0, product);
                Gemm.Multiply(compute, -1, product, factor.Transposed, 1, other);
            }
        }

        return Math.Abs(TensorPrimitives.MaxMagnitude(work[..square]));
    }

    /// <summary>Computes y = L′x.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Compress<TVector, TReal>(TReal* x, TReal* y)
        where TVector : unmanaged, ISimd<TVector>
        where TReal : unmanaged
    {
        for (int tile = 0, row = 0; row < Rank; tile++, row += TiledMatrix.TileRows)
        {
            upper.MultiplyTile<TVector, TReal>(tile, row, half, x, Row, y + (row * Row));
        }
    }

    /// <summary>Computes y = L x.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Expand<TVector, TReal>(TReal* x, TReal* y)
        where TVector : unmanaged, ISimd<TVector>
        where TReal : unmanaged
    {
        for (int tile = 0, row = 0; row < half; tile++, row += TiledMatrix.TileRows)
        {
            lower.MultiplyTile<TVector, TReal>(tile, 0, Math.Min(row + TiledMatrix.TileRows, Rank), x, Row, y + (row * Row));
        }
    }

    /// <summary>Makes the largest remaining diagonal entry the next pivot, and returns it.</summary>
    private double BringForwardLargest(ReadOnlySpan<double> work)
    {
        for (int k = Rank + 1; k < half; k++)
        {
            if (work[pivots[k] * (half + 1)] > work[pivots[Rank] * (half + 1)])
            {
                (pivots[k], pivots[Rank]) = (pivots[Rank], pivots[k]);
            }
        }

        return work[pivots[Rank] * (half + 1)];
    }

    /// <summary>Turns the pivot's row into a column of L, and takes its outer product from the remaining rows.</summary>
    private void Eliminate(Span<double> work, double scale)
    {
        Span<double> factor = work.Slice(pivots[Rank] * half, half);
        TensorPrimitives.Divide(factor, Math.Sqrt(factor[pivots[Rank]]), factor);
        AxisMatrix.Flush(factor, scale);
        foreach (int i in pivots.AsSpan(Rank + 1))
        {
            Span<double> row = work.Slice(i * half, half);
            TensorPrimitives.MultiplyAddEstimate(factor, -factor[i], row, row);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Store(ReadOnlySpan<double> work)
    {
        for (int place = 0; place < half; place++)
        {
            int row = pivots[place];
            Places[row] = place;
            for (int k = 0; k < Rank; k++)
            {
                lower[place, k] = place < k ? 0 : work[(pivots[k] * half) + row];
                upper[k, place] = lower[place, k] * Folding.Share(size, row);
            }
        }
    }
}
