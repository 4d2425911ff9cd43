using System.Numerics.Tensors;

namespace Sld.Kernels;

/// <summary>All that a trace with a low-rank matrix needs to know of a symmetric S.</summary>
internal interface ILowRankWeights
{
    /// <summary>Writes a slab of the rows of S V, and the same rows of the diagonal of S.</summary>
    void GetRows(int firstRow, Span<double> product, Span<double> diagonal);
}

/// <summary>Products with tall, thin, row-major matrices.</summary>
internal static class LowRank
{
    /// <summary>The rows that are worked on at a time: enough for matrix products at full speed, yet little memory beside the whole.</summary>
    public const int SlabRows = 1024;

    /// <summary>Computes y = A B′ x for a vector or a block.</summary>
    public static void Multiply(
        ComputeOptions compute, int rank, ReadOnlySpan<double> a, ReadOnlySpan<double> b, ReadOnlySpan<double> x, Span<double> y, int width, AlignedBuffer scratch)
    {
        Span<double> middle = scratch.Take(rank * width);
        DenseAlgebra.Multiply(rank, width, b.Length / rank, b, x, middle, transposeA: true, compute: compute);
        DenseAlgebra.Multiply(a.Length / rank, width, rank, a, middle, y, compute: compute);
    }

    /// <summary>Writes entries of A B′.</summary>
    public static void GetEntries(int rank, ReadOnlySpan<double> a, ReadOnlySpan<int> rows, ReadOnlySpan<double> b, ReadOnlySpan<int> columns, Span<double> entries)
    {
        for (int k = 0; k < entries.Length; k++)
        {
            entries[k] = TensorPrimitives.Dot(a.Slice(rows[k] * rank, rank), b.Slice(columns[k] * rank, rank));
        }
    }

    /// <summary>Writes the diagonal of A B′.</summary>
    public static void GetDiagonal(int rank, ReadOnlySpan<double> a, ReadOnlySpan<double> b, Span<double> diagonal)
    {
        for (int row = 0; row < diagonal.Length; row++)
        {
            diagonal[row] = TensorPrimitives.Dot(a.Slice(row * rank, rank), b.Slice(row * rank, rank));
        }
    }

    /// <summary>Adds a multiple of A A′ to the lower triangle of a square matrix.</summary>
    public static unsafe void AddOuter(ComputeOptions compute, int rank, double factor, ReadOnlySpan<double> a, Span<double> sum)
    {
        int rows = a.Length / rank;
        Guard.Length(sum, (long)rows * rows);
        fixed (double* entries = a, target = sum)
        {
            var view = new MatrixView(entries, rows, rank);
            Gemm.Multiply(compute, factor, view, view.Transposed, 1, new(target, rows, rows), lower: true);
        }
    }

    /// <summary>Adds A′ B to the lower triangle of a square matrix.</summary>
    public static unsafe void AddGram(ComputeOptions compute, int rank, ReadOnlySpan<double> a, ReadOnlySpan<double> b, Span<double> sum)
    {
        Guard.Length(b, a.Length);
        Guard.Length(sum, (long)rank * rank);
        fixed (double* left = a, right = b, target = sum)
        {
            Gemm.Multiply(compute, 1, new MatrixView(left, a.Length / rank, rank).Transposed, new(right, a.Length / rank, rank), 1, new(target, rank, rank), lower: true);
        }
    }
}
