using System.Numerics;
using System.Numerics.Tensors;
using System.Runtime.CompilerServices;

namespace Sld.Kernels;

/// <summary>The lower triangle of a kernel's matrix on one set of points, a piece of a row at a time.</summary>
internal interface IKernelRows<TReal>
{
    /// <summary>Writes <paramref name="count"/> entries from a column on, and may overwrite the rest of a whole <see cref="Jet.Chunk"/>.</summary>
    void Evaluate<TVector>(int row, int column, int count, Span<TReal> chunk)
        where TVector : unmanaged, ISimd<TVector>;
}

/// <summary>Any kernel, in doubles.</summary>
internal readonly struct EvaluatedRows(KernelEvaluator evaluator, PointSet points) : IKernelRows<double>
{
    public void Evaluate<TVector>(int row, int column, int count, Span<double> chunk)
        where TVector : unmanaged, ISimd<TVector> => evaluator.Evaluate(PointPairs.Row(points, row, points, column, count), chunk[..count]);
}

/// <summary>
/// The product with a kernel's matrix on one set of points, in which each value serves both of its entries. The rows are cut into
/// bands. In round k, bands k + t and k − t meet, so no two tasks of a round write the same rows and the sums repeat.
/// Sums in floats run over one band at most, and are then added up in doubles.
/// </summary>
internal static class SymmetricProduct
{
    /// <summary>With fewer rows, a band is not worth a round of its own.</summary>
    private const int LeastBandRows = Jet.Chunk;

    private const int MostBands = 65;

    public static void Multiply<TReal, TRows>(TRows rows, ComputeOptions compute, ReadOnlySpan<double> x, Span<double> y, int width)
        where TReal : unmanaged, INumber<TReal>
        where TRows : struct, IKernelRows<TReal>
    {
        Guard.Product(x, y, x.Length / width, width);
        y.Clear();
        int bands = Math.Clamp(x.Length / width / LeastBandRows, 1, MostBands) | 1;
        for (int round = 0; round < bands; round++)
        {
            ParallelLoops<TReal>.For(
                compute, (bands + 1) / 2, new Loop<TReal, TRows> { Rows = rows, X = x, Y = y, Width = width, Bands = bands, Round = round });
        }
    }

    /// <summary>For one vector: adds values × own to the sums, and returns values · x. The count is a multiple of two vectors.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static double AddBothWays<TVector, TReal>(ref TReal values, nint count, ref TReal x, ref TReal sums, double own)
        where TVector : unmanaged, ISimd<TVector>
    {
        TVector factor = TVector.Broadcast(own), even = default, odd = default;
        for (nint at = 0; at < count; at += 2 * TVector.Count)
        {
            Add(ref even, TVector.Load(in values, at), factor, ref x, ref sums, at);
            Add(ref odd, TVector.Load(in values, at + TVector.Count), factor, ref x, ref sums, at + TVector.Count);
        }

        return TVector.Sum(even + odd);
    }

    /// <summary>The same for a block, whose dot products are added to <paramref name="dots"/>. Four sums hide the latency of a multiply-add.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void AddBothWays<TVector, TReal>(ref TReal values, nint count, ref TReal x, ref TReal sums, in double own, ref double dots)
        where TVector : unmanaged, ISimd<TVector>
    {
        for (nint lane = 0; lane < Block.Width; lane += TVector.Count)
        {
            TVector factor = TVector.Load(in own, lane), a = default, b = default, c = default, d = default;
            for (nint j = 0, at = lane; j < count; j += 4, at += 4 * Block.Width)
            {
                Add(ref a, TVector.Repeat(in Unsafe.Add(ref values, j)), factor, ref x, ref sums, at);
                Add(ref b, TVector.Repeat(in Unsafe.Add(ref values, j + 1)), factor, ref x, ref sums, at + Block.Width);
                Add(ref c, TVector.Repeat(in Unsafe.Add(ref values, j + 2)), factor, ref x, ref sums, at + (2 * Block.Width));
                Add(ref d, TVector.Repeat(in Unsafe.Add(ref values, j + 3)), factor, ref x, ref sums, at + (3 * Block.Width));
            }

            (a + b + (c + d)).StoreSum(1, in dots, ref dots, lane);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Add<TVector, TReal>(ref TVector dot, TVector value, TVector factor, ref TReal x, ref TReal sums, nint at)
        where TVector : unmanaged, ISimd<TVector>
    {
        TVector.AddProduct(ref dot, value, TVector.Load(in x, at));
        TVector.MultiplyAdd(value, factor, TVector.Load(in sums, at)).Store(ref sums, at);
    }

    private ref struct Loop<TReal, TRows> : IParallelLoop
        where TReal : unmanaged, INumber<TReal>
        where TRows : struct, IKernelRows<TReal>
    {
        public TRows Rows;
        public ReadOnlySpan<double> X;
        public Span<double> Y;
        public int Width, Bands, Round;

        [SkipLocalsInit]
        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        public readonly unsafe void Run<TVector>(int task, int worker)
            where TVector : unmanaged, ISimd<TVector>
        {
            // With an odd number of bands, the pairs (k + t, k − t) cover every band once, and k meets itself. That half task comes last.
            int distance = (Bands / 2) - task;
            int ahead = (Round + distance) % Bands, behind = (Round + Bands - distance) % Bands;
            (int start, int end) = Band(Math.Max(ahead, behind));
            (int from, int to) = Band(Math.Min(ahead, behind));
            double* stack = stackalloc double[((1 + (2 * Block.Width)) * Jet.Chunk) + Block.Width];
            Span<TReal> memory = new(LaneMoves.Align(stack), (1 + (2 * Width)) * Jet.Chunk);
            Span<TReal> values = memory[..Jet.Chunk], x = memory.Slice(Jet.Chunk, Width * Jet.Chunk), sums = memory[^x.Length..];
            for (int column = from; column < to; column += Jet.Chunk)
            {
                int columns = Math.Min(Jet.Chunk, to - column);
                memory.Clear();
                TensorPrimitives.ConvertTruncating(X.Slice(column * Width, columns * Width), x);
                for (int row = distance == 0 ? column : start; row < end; row++)
                {
                    int count = distance == 0 ? Math.Min(columns, row + 1 - column) : columns;
                    Rows.Evaluate<TVector>(row, column, count, values);
                    AddRow<TVector>(row, values, count, endsOnDiagonal: row == column + count - 1, x, sums);
                }

                Span<double> y = Y.Slice(column * Width, columns * Width);
                for (int at = 0; at < y.Length; at++)
                {
                    y[at] += double.CreateTruncating(sums[at]);
                }
            }
        }

        /// <summary>Bands start on whole runs of vectors, so that few chunks are ragged.</summary>
        private readonly (int Start, int End) Band(int index)
        {
            const int Run = Block.Width * Block.Width;
            int size = X.Length / Width;
            (int start, int end) = ParallelLoops.Range((size + Run - 1) / Run, index, Bands);
            return (start * Run, Math.Min(end * Run, size));
        }

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        private readonly void AddRow<TVector>(int row, Span<TReal> values, int count, bool endsOnDiagonal, Span<TReal> x, Span<TReal> sums)
            where TVector : unmanaged, ISimd<TVector>
        {
            int padded = (count + (2 * Block.Width) - 1) & -(2 * Block.Width);
            values[count..padded].Clear();
            if (endsOnDiagonal)
            {
                values[count - 1] /= TReal.One + TReal.One;
            }

            if (Width == 1)
            {
                Y[row] += AddBothWays<TVector, TReal>(ref values[0], padded, ref x[0], ref sums[0], X[row]);
            }
            else
            {
                AddBothWays<TVector, TReal>(ref values[0], padded, ref x[0], ref sums[0], in X[row * Block.Width], ref Y[row * Block.Width]);
            }
        }
    }
}
