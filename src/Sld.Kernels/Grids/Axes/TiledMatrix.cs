using System.Runtime.CompilerServices;

namespace Sld.Kernels;

/// <summary>A dense square matrix, stored so that a few rows of its product with a packed panel stay in registers.</summary>
internal sealed unsafe class TiledMatrix(int size)
{
    /// <summary>Five rows of two vectors are enough independent sums to fill two FMA units, and they fit sixteen registers.</summary>
    public const int TileRows = 5;

    /// <summary>The size beyond which a dense factor is refused: it would take 2 GB.</summary>
    public const int MaxSize = 16_384;

    private readonly Coefficients entries = new((long)Tiles(size) * TileRows * size);

    public double this[int row, int column]
    {
        get => entries[IndexOf(row, column)];
        set => entries[IndexOf(row, column)] = value;
    }

    public static int Tiles(int size) => (size + TileRows - 1) / TileRows;

    public void SetRow(int row, ReadOnlySpan<double> values) => entries.Set(IndexOf(row, 0), TileRows, values);

    /// <summary>Writes <see cref="TileRows"/> packed rows of the product with packed rows that lie <paramref name="step"/> numbers apart.</summary>
    /// <remarks>The tile's columns outside the given range are taken as zero.</remarks>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void MultiplyTile<TVector, TReal>(int tile, int firstColumn, int endColumn, TReal* x, nint step, TReal* y)
        where TVector : unmanaged, ISimd<TVector>
        where TReal : unmanaged
    {
        const int Row = Panel.MaxLanes;
        fixed (TReal* columns = &entries.As<TReal>()[tile * size * TileRows])
        {
            TReal* first = columns + (firstColumn * TileRows), end = columns + (endColumn * TileRows);
            x += firstColumn * step;
            for (nint lane = 0; lane < Row; lane += 2 * TVector.Count)
            {
                TVector a0 = default, a1 = default, a2 = default, a3 = default, a4 = default;
                TVector b0 = default, b1 = default, b2 = default, b3 = default, b4 = default;
                for (TReal* column = first, row = x + lane; column < end; column += TileRows, row += step)
                {
                    TVector left = TVector.Load(in *row, 0), right = TVector.Load(in *row, TVector.Count);
                    Accumulate(TVector.Repeat(in column[0]), left, right, ref a0, ref b0);
                    Accumulate(TVector.Repeat(in column[1]), left, right, ref a1, ref b1);
                    Accumulate(TVector.Repeat(in column[2]), left, right, ref a2, ref b2);
                    Accumulate(TVector.Repeat(in column[3]), left, right, ref a3, ref b3);
                    Accumulate(TVector.Repeat(in column[4]), left, right, ref a4, ref b4);
                }

                Store(a0, b0, y + lane);
                Store(a1, b1, y + lane + Row);
                Store(a2, b2, y + lane + (2 * Row));
                Store(a3, b3, y + lane + (3 * Row));
                Store(a4, b4, y + lane + (4 * Row));
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Accumulate<TVector>(TVector scale, TVector left, TVector right, ref TVector leftSum, ref TVector rightSum)
        where TVector : unmanaged, ISimd<TVector>
    {
        TVector.AddProduct(ref leftSum, scale, left);
        TVector.AddProduct(ref rightSum, scale, right);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Store<TVector, TReal>(TVector left, TVector right, TReal* row)
        where TVector : unmanaged, ISimd<TVector>
        where TReal : unmanaged
    {
        left.Store(ref *row, 0);
        right.Store(ref *row, TVector.Count);
    }

    private int IndexOf(int row, int column) => ((((row / TileRows) * size) + column) * TileRows) + (row % TileRows);
}
