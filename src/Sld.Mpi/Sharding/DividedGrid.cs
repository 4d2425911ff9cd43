using System.Numerics.Tensors;
using Sld.Kernels;

namespace Sld.Mpi;

/// <summary>
/// A Kronecker product of which each rank does its share. A rank scatters into the slabs that its points reach, and sends them to their
/// owners. Those add them up and apply the inner factors; the grid is dealt out again by columns, for the outermost factor; and each
/// rank gets back the slabs that it reaches. When rows are split along the outermost axis, no rank sends or touches much more than its share.
/// </summary>
internal sealed class DividedGrid : IDividedGrid
{
    /// <summary>With a smaller share of doubles, the three rounds of messages cost more than repeating the work.</summary>
    private const int LeastShare = 4096;

    private readonly Communicator ranks;
    private readonly int slabs, slabNodes;

    /// <summary>For each rank: the slabs that its points reach, the slabs that it owns, and the columns that it owns.</summary>
    private readonly Run[] reached, slabShares, columnShares;
    private readonly KroneckerEngine? scatter;
    private readonly KroneckerEngine inner, outer;
    private readonly AlignedBuffer whole = new(), summed = new(), factored = new(), message = new();

    private DividedGrid(Communicator ranks, SortedPoints points, ComputeOptions compute)
    {
        this.ranks = ranks;
        (slabs, slabNodes) = (points.Axes[0].Count, points.SlabNodes);
        Run own = points.Count == 0 ? default : new(points.Nodes[0] / slabNodes, (points.Nodes[points.Count - 1] / slabNodes) + points.Axes[0].Taps);
        (reached, slabShares, columnShares) = (ranks.FromEach(own), Shares(slabs), Shares(slabNodes));
        scatter = own.Length == 0 ? null : new([own.Length, slabNodes], compute);
        inner = new([slabShares[ranks.Rank].Length, .. points.Axes[1..].Select(static axis => axis.Count)], compute);
        outer = new([slabs, columnShares[ranks.Rank].Length], compute);

        Run[] Shares(int length) => [.. Enumerable.Range(0, ranks.Count).Select(rank => ParallelLoops.Range(length, rank, ranks.Count)).Select(static share => new Run(share.Item1, share.Item2))];
    }

    /// <summary>Null for a grid with too few slabs or columns to give every rank some.</summary>
    public static DividedGrid? For(Communicator ranks, SortedPoints points, ComputeOptions compute) =>
        Math.Min(points.Axes[0].Count, points.SlabNodes) >= ranks.Count ? new(ranks, points, compute) : null;

    public bool Pays(int width) => (long)slabs * slabNodes * width >= (long)LeastShare * ranks.Count;

    public ReadOnlySpan<double> Multiply<TSource>(AxisMatrix[] factors, TSource source, int width)
        where TSource : struct, ISlabSource, allows ref struct
    {
        // Pages of the whole grid that this rank never reaches are never touched, and so take no memory.
        Span<double> grid = whole.Take((long)slabs * slabNodes * width);
        Run own = reached[ranks.Rank];
        scatter?.Fill(new LaterSlabs<TSource>(source, own.Start), own.Of(grid, slabNodes * width));

        Span<double> sum = SumOwnSlabs(grid, width), product = factored.Take(sum.Length);
        inner.MultiplyInner(factors, new StoredSlabs(sum), product);

        Span<double> columns = DealByColumns(product, width);
        product = factored.Take(columns.Length);
        outer.MultiplyOuter(factors[0], columns, product, width);

        ReturnReachedSlabs(product, grid, width);
        return grid;
    }

    private Span<double> SumOwnSlabs(Span<double> grid, int width)
    {
        int slabLength = slabNodes * width;
        Run own = slabShares[ranks.Rank];
        Span<double> sum = summed.Take(own.Length * slabLength);
        sum.Clear();
        for (int round = 0; round < ranks.Count; round++)
        {
            (int to, int from) = ranks.Partners(round);
            Run arriving = reached[from].Within(own);
            Span<double> part = message.Take(arriving.Length * slabLength), target = sum.Slice((arriving.Start - own.Start) * slabLength, part.Length);
            ranks.Shift(round, reached[ranks.Rank].Within(slabShares[to]).Of(grid, slabLength), part);
            TensorPrimitives.Add(target, part, target);
        }

        return sum;
    }

    private Span<double> DealByColumns(ReadOnlySpan<double> ownSlabs, int width)
    {
        int rows = slabShares[ranks.Rank].Length, rowLength = columnShares[ranks.Rank].Length * width;
        Span<double> columns = summed.Take(slabs * rowLength);
        for (int round = 0; round < ranks.Count; round++)
        {
            (int to, int from) = ranks.Partners(round);
            int length = columnShares[to].Length * width;
            Span<double> part = message.Take(rows * length);
            ColumnStrips.Copy(ownSlabs[(columnShares[to].Start * width)..], slabNodes * width, part, length, rows, length);
            ranks.Shift(round, part, slabShares[from].Of(columns, rowLength));
        }

        return columns;
    }

    private void ReturnReachedSlabs(Span<double> ownColumns, Span<double> grid, int width)
    {
        Run own = reached[ranks.Rank];
        for (int round = 0; round < ranks.Count; round++)
        {
            (int to, int from) = ranks.Partners(round);
            int length = columnShares[from].Length * width;
            Span<double> part = message.Take(own.Length * length);
            ranks.Shift(round, reached[to].Of(ownColumns, columnShares[ranks.Rank].Length * width), part);
            ColumnStrips.Copy(part, length, grid[(((own.Start * slabNodes) + columnShares[from].Start) * width)..], slabNodes * width, own.Length, length);
        }
    }

    /// <summary>Consecutive slabs, or columns.</summary>
    private readonly record struct Run(int Start, int End)
    {
        public int Length => End - Start;

        public Run Within(Run other) => new(Math.Clamp(Start, other.Start, other.End), Math.Clamp(End, other.Start, other.End));

        public Span<double> Of(Span<double> rows, int rowLength) => rows[(Start * rowLength)..(End * rowLength)];
    }

    /// <summary>A source without its first slabs.</summary>
    private readonly ref struct LaterSlabs<TSource>(TSource source, int skipped) : ISlabSource
        where TSource : struct, ISlabSource, allows ref struct
    {
        private readonly TSource source = source;

        public long Cycles => source.Cycles;

        public int Overlap => source.Overlap;

        public void Fill<TVector, TReal>(int firstSlab, int endSlab, Span<TReal> run)
            where TVector : unmanaged, ISimd<TVector>
            where TReal : unmanaged => source.Fill<TVector, TReal>(firstSlab + skipped, endSlab + skipped, run);
    }
}
