using System.Numerics.Tensors;
using Sld.Kernels;

namespace Sld.Estimators;

/// <summary>
/// An orthonormal basis Q that grows by a block at a time, with the Ritz pairs of Q B Q′. The next block is B times the last, or else
/// random: a Krylov space holds only eight vectors of a repeated eigenvalue.
/// </summary>
/// <param name="space">The operator, whose rows are all on this process.</param>
/// <param name="scaling">Null, or the factor S of B = S A S′.</param>
/// <param name="capacity">The most vectors, a multiple of the block's width.</param>
internal sealed class BlockKrylovBasis(VectorSpace space, InverseFactor? scaling, int capacity)
{
    private const int Width = Block.Width;

    /// <summary>Products that stay within the basis to this share have exhausted their Krylov space.</summary>
    private const double Exhausted = 1e-12;

    /// <summary>Keeps these vectors apart from every seed's probes.</summary>
    private const long Stream = long.MinValue;

    private readonly int size = space.Size;
    private readonly AlignedBuffer input = new(), output = new();
    private readonly double[] projected = new double[capacity * capacity], work = new double[capacity * capacity], overlaps = new double[capacity * Width];
    private readonly double[] values = new double[capacity], vectors = new double[capacity * capacity];
    private readonly List<int> randomBlocks = [];
    private double[] basis = [];
    private int draws;

    public int Count { get; private set; }

    public bool IsFull => Count == capacity;

    /// <summary>Whether the last products added nothing, so that the next block has to be random.</summary>
    public bool IsExhausted { get; private set; }

    /// <summary>The Ritz values, ascending.</summary>
    public ReadOnlySpan<double> Values => values.AsSpan(0, Count);

    public void Clear()
    {
        (Count, draws, IsExhausted) = (0, 0, true);
        randomBlocks.Clear();
    }

    /// <summary>Adds a block, and finds the Ritz pairs anew.</summary>
    public void Grow(bool random)
    {
        if (basis.Length < (Count + Width) * size)
        {
            Array.Resize(ref basis, Math.Min(capacity, 2 * (Count + Width)) * size);
        }

        Span<double> block = output.Take(space.BlockLength), rows = basis.AsSpan(Count * size, Width * size);
        if (random || IsExhausted)
        {
            DrawGaussian(block);
            randomBlocks.Add(Count);
        }

        for (int lane = 0; lane < Width; lane++)
        {
            Block.GetLane(block, lane, rows.Slice(lane * size, size));
        }

        Orthonormalize(rows);
        Count += Width;
        MultiplyRows(rows, block);
        Project(block);
        for (int row = 0; row < Count; row++)
        {
            projected.AsSpan(row * capacity, row + 1).CopyTo(work.AsSpan(row * Count));
        }

        SymmetricEigen.Solve(work.AsSpan(0, Count * Count), values.AsSpan(0, Count), vectors.AsSpan(0, Count * Count), space.Compute);
    }

    /// <summary>The share of all eigenvalues that a Ritz value stands for: its weight in the random vectors.</summary>
    public double Weight(int index)
    {
        double sum = 0;
        foreach (int first in randomBlocks)
        {
            sum += TensorPrimitives.SumOfSquares<double>(vectors.AsSpan((index * Count) + first, Width));
        }

        return sum / (randomBlocks.Count * Width);
    }

    /// <summary>Writes consecutive Ritz vectors as rows.</summary>
    public void GetVectors(int first, int count, Span<double> rows)
    {
        if (count > 0)
        {
            DenseAlgebra.Multiply(count, size, Count, vectors.AsSpan(first * Count, count * Count), basis.AsSpan(0, Count * size), rows[..(count * size)], compute: space.Compute);
        }
    }

    /// <summary>The mean Rayleigh quotient of random vectors outside the basis. Unlike a Ritz value, it holds no rounding of the largest eigenvalue.</summary>
    public double MeasureRest()
    {
        Span<double> x = input.Take(space.BlockLength), y = output.Take(space.BlockLength);
        DrawGaussian(x);
        Remove(x);
        Remove(x);
        double squares = TensorPrimitives.SumOfSquares<double>(x);
        return TensorPrimitives.Dot<double>(MultiplyBlock(x, y), y) / squares;
    }

    private void DrawGaussian(Span<double> block) => ProbeVectors.Gaussian(space.Compute, Stream, draws++, 0, block);

    private void MultiplyRows(ReadOnlySpan<double> rows, Span<double> products)
    {
        Span<double> x = input.Take(space.BlockLength);
        for (int lane = 0; lane < Width; lane++)
        {
            Block.SetLane(x, lane, rows.Slice(lane * size, size));
        }

        MultiplyBlock(x, products);
        if (scaling is not null)
        {
            scaling.Multiply(products, x, Width);
            x.CopyTo(products);
        }
    }

    /// <summary>Overwrites x with S′x, which it returns, and writes A S′x.</summary>
    private Span<double> MultiplyBlock(Span<double> x, Span<double> y)
    {
        if (scaling is not null)
        {
            scaling.MultiplyTransposed(x, y, Width);
            y.CopyTo(x);
        }

        space.Multiply(x, y, Width, Lanes.Mask(Width));
        return x;
    }

    /// <summary>Records the products' part within the basis as new rows of Q B Q′, and leaves the rest of them for the next block.</summary>
    private void Project(Span<double> products)
    {
        double before = VectorSpace.RequireFinite(TensorPrimitives.SumOfSquares<double>(products));
        Remove(products);
        for (int row = 0; row < Count; row++)
        {
            for (int lane = 0; lane < Width; lane++)
            {
                projected[((Count - Width + lane) * capacity) + row] = overlaps[(row * Width) + lane];
            }
        }

        IsExhausted = TensorPrimitives.SumOfSquares<double>(products) <= Exhausted * Exhausted * before;
    }

    private void Remove(Span<double> block)
    {
        Span<double> q = basis.AsSpan(0, Count * size), parts = overlaps.AsSpan(0, Count * Width);
        DenseAlgebra.Multiply(Count, Width, size, q, block, parts, compute: space.Compute);
        DenseAlgebra.Multiply(size, Width, Count, q, parts, block, transposeA: true, alpha: -1, beta: 1, compute: space.Compute);
    }

    /// <summary>Block Gram–Schmidt, repeated until a pass no longer cancels much. What is left of a dependent vector is rounding, which serves as a random one.</summary>
    private void Orthonormalize(Span<double> rows)
    {
        const int MostPasses = 6;
        double shortest = 0;
        for (int pass = 0; pass < MostPasses && (pass < 2 || shortest < 0.5); pass++)
        {
            if (Count > 0)
            {
                Span<double> q = basis.AsSpan(0, Count * size), parts = overlaps.AsSpan(0, Width * Count);
                DenseAlgebra.Multiply(Width, Count, size, rows, q, parts, transposeB: true, compute: space.Compute);
                DenseAlgebra.Multiply(Width, size, Count, parts, q, rows, alpha: -1, beta: 1, compute: space.Compute);
            }

            shortest = double.PositiveInfinity;
            for (int lane = 0; lane < Width; lane++)
            {
                shortest = Math.Min(shortest, NormalizeRow(rows, lane));
            }
        }
    }

    /// <summary>Makes one row a unit vector orthogonal to those before it, and returns the length that it had left.</summary>
    private double NormalizeRow(Span<double> rows, int lane)
    {
        Span<double> row = rows.Slice(lane * size, size);
        for (int earlier = 0; earlier < lane; earlier++)
        {
            ReadOnlySpan<double> other = rows.Slice(earlier * size, size);
            TensorPrimitives.MultiplyAdd(other, -TensorPrimitives.Dot(other, row), row, row);
        }

        double length = TensorPrimitives.Norm<double>(row);
        if (!double.IsNormal(length))
        {
            Span<double> random = input.Take(space.BlockLength);
            DrawGaussian(random);
            random[..size].CopyTo(row);
            return 0;
        }

        TensorPrimitives.Divide(row, length, row);
        return length;
    }
}
