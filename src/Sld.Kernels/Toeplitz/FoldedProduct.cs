using System.Runtime.CompilerServices;

namespace Sld.Kernels;

/// <summary>
/// A dense symmetric Toeplitz product at half the cost. The matrix commutes with reversal, so it maps even vectors to even
/// ones and odd to odd, and each of those two maps is a matrix of half the size.
/// </summary>
internal sealed unsafe class FoldedProduct(int size)
{
    private const int Row = Panel.MaxLanes;
    private const int TileLength = TiledMatrix.TileRows * Row;
    private readonly int half = (size + 1) / 2;
    private readonly TiledMatrix even = new((size + 1) / 2), odd = new((size + 1) / 2);

    public static long ScratchLength(int size) => (2L * size * Row) + (2 * TileLength);

    public void Set(ReadOnlySpan<double> column)
    {
        for (int i = 0; i < half; i++)
        {
            for (int j = 0; j < half; j++)
            {
                // The middle entry of an odd size is its own mirror image, so folding counts it twice.
                double direct = column[Math.Abs(i - j)], mirrored = column[size - 1 - i - j];
                even[i, j] = (direct + mirrored) / (2 * j == size - 1 ? 4 : 2);
                odd[i, j] = (direct - mirrored) / 2;
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Multiply<TVector>(Panel panel, (int Index, int Count) part, double* x, double* y, double* scratch)
        where TVector : unmanaged, ISimd<TVector>
    {
        double* evenTile = scratch, oddTile = evenTile + TileLength, folded = oddTile + TileLength, product = folded + (size * Row);
        double* lastFolded = folded + ((size - 1) * Row);

        // A full panel of adjacent lanes is folded from, and unfolded into, the array itself.
        bool direct = panel is { LaneCount: Row, LaneStride: 1 };
        var packed = new Panel(0, Row, 1, Block.Width, Row);
        Panel seen = direct ? panel : packed;
        if (!direct)
        {
            panel.Pack<TVector>(x, 0, size, folded, Row);
        }

        double* input = direct ? x : folded, output = direct ? y : product;
        Butterflies<TVector>(half, Rows.From(seen, input, 0, 1), Rows.From(seen, input, size - 1, -1), new(folded, Row), new(lastFolded, -Row));
        (int first, int end) = ParallelLoops.Range(TiledMatrix.Tiles(half), part.Index, part.Count);
        for (int tile = first; tile < end; tile++)
        {
            int row = tile * TiledMatrix.TileRows;
            even.MultiplyTile<TVector>(tile, folded, Row, evenTile);
            odd.MultiplyTile<TVector>(tile, lastFolded, -Row, oddTile);
            Butterflies<TVector>(
                Math.Min(TiledMatrix.TileRows, half - row), new(evenTile, Row), new(oddTile, Row), Rows.From(seen, output, row, 1), Rows.From(seen, output, size - 1 - row, -1));
        }

        if (!direct)
        {
            int start = first * TiledMatrix.TileRows, count = Math.Min(end * TiledMatrix.TileRows, half) - start, mirror = size - start - count;
            panel.Unpack<TVector>(product + (start * Row), Row, y, start, count);
            panel.Unpack<TVector>(product + (mirror * Row), Row, y, mirror, count);
        }
    }

    /// <summary>Writes a + b and a − b. The sum is written last, so it is what a middle row keeps.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Butterflies<TVector>(int count, Rows a, Rows b, Rows sums, Rows differences)
        where TVector : unmanaged, ISimd<TVector>
    {
        for (nint row = 0; row < count; row++)
        {
            for (nint lane = 0; lane < Block.Width; lane += TVector.Count)
            {
                TVector a0 = TVector.Load(in a[row], lane), a1 = TVector.Load(in a[row], lane + a.Group);
                TVector b0 = TVector.Load(in b[row], lane), b1 = TVector.Load(in b[row], lane + b.Group);
                (a0 - b0).Store(ref differences[row], lane);
                (a1 - b1).Store(ref differences[row], lane + differences.Group);
                (a0 + b0).Store(ref sums[row], lane);
                (a1 + b1).Store(ref sums[row], lane + sums.Group);
            }
        }
    }

    /// <summary>Rows of two groups of adjacent lanes, running up or down.</summary>
    private readonly struct Rows(double* first, nint step, nint group = Block.Width)
    {
        public nint Group => group;

        public ref double this[nint row] => ref first[row * step];

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public static Rows From(Panel panel, double* array, int row, int direction) => new(panel.Group(array, row, 0), direction * panel.RowStride, panel.GroupStride);
    }
}
