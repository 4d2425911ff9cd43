using System.Runtime.CompilerServices;

namespace Sld.Kernels;

/// <summary>The rows and columns of a stationary kernel's matrix on a full grid that the points observe.</summary>
internal abstract class MaskedOperator : KernelOperator
{
    /// <summary>Entries are looked up in batches of this many, which fit the stack.</summary>
    private const int Batch = 256;

    private readonly NodeMask mask;
    private readonly AlignedBuffer first = new(), second = new();

    /// <summary>Row by row, each row's position along every axis, so that one cache miss fetches them all.</summary>
    private readonly int[] positions;
    private readonly int axes;

    protected MaskedOperator(Kernel kernel, PointSet points, int[][] positions, int[] sizes, ComputeOptions compute)
        : base(kernel, points, compute)
    {
        mask = new(positions, sizes, compute);
        axes = sizes.Length;
        this.positions = new int[Size * axes];
        for (int at = 0; at < this.positions.Length; at++)
        {
            this.positions[at] = positions[at % axes][at / axes];
        }
    }

    internal NodeMask Mask => mask;

    /// <summary>Whether each node of a grid with these sizes holds exactly one row.</summary>
    protected static bool FillsGrid(int[][] positions, int[] sizes)
    {
        int rows = positions[0].Length;
        if (sizes.Aggregate(1.0, static (nodes, size) => nodes * size) != rows)
        {
            return false;
        }

        int NodeOf(int row) => Enumerable.Range(0, sizes.Length).Aggregate(0, (node, axis) => (node * sizes[axis]) + positions[axis][row]);
        return Enumerable.Range(0, rows).Select(NodeOf).Distinct().Count() == rows;
    }

    internal sealed override void MultiplyShifted(ReadOnlySpan<double> x, Span<double> y, int width, double noise)
    {
        Guard.Product(x, y, Size, width);
        lock (Gate)
        {
            mask.Gather(MultiplyGrid(mask.Scatter(x, first, width), width), y, width, noise, x);
        }
    }

    [SkipLocalsInit]
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    internal sealed override void GetSubmatrices(ReadOnlySpan<int> indices, Span<double> lower)
    {
        const int Lanes = Block.Width, MostOnStack = 1 << 14;
        int count = indices.Length;
        if (count * axes > MostOnStack)
        {
            base.GetSubmatrices(indices, lower);
            return;
        }

        // Positions are fetched once, and each row of the submatrices is then one batch against a repeated last position.
        Span<int> all = stackalloc int[axes * count], repeated = stackalloc int[axes * count];
        Locate(indices, all);
        for (int length = Lanes; length <= count; length += Lanes)
        {
            for (int axis = 0; axis < axes; axis++)
            {
                ReadOnlySpan<int> last = all.Slice((axis * count) + length - Lanes, Lanes);
                for (int at = 0; at < length; at += Lanes)
                {
                    last.CopyTo(repeated.Slice((axis * count) + at, Lanes));
                }
            }

            GetGridEntries(repeated, all, count, lower[..length]);
            lower = lower[length..];
        }
    }

    /// <summary>Multiplies a full grid, which it may overwrite, and returns the product.</summary>
    protected abstract ReadOnlySpan<double> MultiplyGrid(Span<double> grid, int width);

    /// <summary>Does <see cref="MultiplyGrid"/> on a block with one parameter's derivative.</summary>
    protected abstract ReadOnlySpan<double> MultiplyGridDerivative(int parameter, Span<double> grid);

    /// <summary>The derivative forms of two blocks on the full grid, which are left as they are.</summary>
    protected abstract void GetGridForms(ReadOnlySpan<double> u, ReadOnlySpan<double> v, Span<double> forms);

    /// <summary>Writes the entries of pairs of nodes. Along axis a, pair k has the positions at a × stride + k.</summary>
    protected abstract void GetGridEntries(ReadOnlySpan<int> left, ReadOnlySpan<int> right, int stride, Span<double> entries);

    private protected sealed override void MultiplyCore(ReadOnlySpan<double> x, Span<double> y, int width) =>
        mask.Gather(MultiplyGrid(mask.Scatter(x, first, width), width), y, width);

    private protected sealed override void MultiplyDerivativeCore(int parameter, ReadOnlySpan<double> x, Span<double> y) =>
        mask.Gather(MultiplyGridDerivative(parameter, mask.Scatter(x, first, Block.Width)), y, Block.Width);

    private protected sealed override void GetDerivativeFormsCore(ReadOnlySpan<double> u, ReadOnlySpan<double> v, Span<double> forms)
    {
        Span<double> left = mask.Scatter(u, first, Block.Width);
        GetGridForms(left, u == v ? left : mask.Scatter(v, second, Block.Width), forms);
    }

    private protected sealed override void GetDiagonalCore(Span<double> diagonal)
    {
        Span<int> origin = stackalloc int[axes];
        Span<double> variance = stackalloc double[1];
        GetGridEntries(origin, origin, 1, variance);
        diagonal.Fill(variance[0]);
    }

    [SkipLocalsInit]
    private protected sealed override void GetEntriesCore(ReadOnlySpan<int> rows, ReadOnlySpan<int> columns, Span<double> entries)
    {
        Span<int> left = stackalloc int[axes * Batch], right = stackalloc int[axes * Batch];
        for (int start = 0; start < entries.Length; start += Batch)
        {
            int count = Math.Min(Batch, entries.Length - start);
            Locate(rows.Slice(start, count), left);
            Locate(columns.Slice(start, count), right);
            GetGridEntries(left, right, count, entries.Slice(start, count));
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Locate(ReadOnlySpan<int> rows, Span<int> byAxis)
    {
        for (int k = 0; k < rows.Length; k++)
        {
            for (int axis = 0; axis < axes; axis++)
            {
                byAxis[(axis * rows.Length) + k] = positions[(rows[k] * axes) + axis];
            }
        }
    }
}
