using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace Sld.Kernels;

/// <summary>
/// The product with a kernel's matrix on one set of points, in which each value serves both of its entries. The rows are cut into
/// bands. In round k, bands k + t and k − t meet, so no two tasks of a round write the same rows and the sums repeat.
/// </summary>
internal static class SymmetricProduct
{
    /// <summary>With fewer rows, a band is not worth a round of its own.</summary>
    private const int LeastBandRows = Jet.Chunk;

    private const int MostBands = 65;

    public static void Multiply(KernelEvaluator evaluator, PointSet points, ComputeOptions compute, ReadOnlySpan<double> x, Span<double> y, int width)
    {
        Guard.Product(x, y, points.Count, width);
        y.Clear();
        int bands = Math.Clamp(points.Count / LeastBandRows, 1, MostBands) | 1;
        for (int round = 0; round < bands; round++)
        {
            compute.For((bands + 1) / 2, new Loop { Evaluator = evaluator, Points = points, X = x, Y = y, Width = width, Bands = bands, Round = round });
        }
    }

    /// <summary>Adds column[j] × factors[lane] to row j of a vector or a block.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void AddOuter<TVector>(ReadOnlySpan<double> column, ReadOnlySpan<double> factors, Span<double> sums)
        where TVector : unmanaged, ISimd<TVector>
    {
        sums = sums[..(column.Length * factors.Length)];
        if (factors.Length == 1)
        {
            TensorPrimitives.MultiplyAddEstimate(column, factors[0], sums, sums);
            return;
        }

        ref double sum = ref MemoryMarshal.GetReference(sums);
        for (int lane = 0; lane < Block.Width; lane += TVector.Count)
        {
            var factor = TVector.Load(in factors[lane], 0);
            for (int j = 0; j < column.Length; j++)
            {
                nint at = ((nint)j * Block.Width) + lane;
                TVector.MultiplyAdd(TVector.Broadcast(column[j]), factor, TVector.Load(in sum, at)).Store(ref sum, at);
            }
        }
    }

    private ref struct Loop : IParallelLoop
    {
        public KernelEvaluator Evaluator;
        public PointSet Points;
        public ReadOnlySpan<double> X;
        public Span<double> Y;
        public int Width, Bands, Round;

        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        public readonly void Run<TVector>(int task, int worker)
            where TVector : unmanaged, ISimd<TVector>
        {
            // With an odd number of bands, the pairs (k + t, k − t) cover every band once, and k meets itself. That half task comes last.
            int distance = (Bands / 2) - task;
            (int start, int end) = ParallelLoops.Range(Points.Count, (Round + distance) % Bands, Bands);
            (int from, int to) = ParallelLoops.Range(Points.Count, (Round + Bands - distance) % Bands, Bands);
            Span<double> memory = stackalloc double[Jet.Chunk];
            for (int column = from; column < to; column += Jet.Chunk)
            {
                for (int row = distance == 0 ? column : start; row < end; row++)
                {
                    int count = Math.Min(Jet.Chunk, (distance == 0 ? row + 1 : to) - column);
                    Span<double> values = memory[..count];
                    Evaluator.Evaluate(PointPairs.Row(Points, row, Points, column, count), values);
                    RowProducts.Add<TVector>(values, X[(column * Width)..], Y.Slice(row * Width, Width));
                    AddOuter<TVector>(row == column + count - 1 ? values[..^1] : values, X.Slice(row * Width, Width), Y[(column * Width)..]);
                }
            }
        }
    }
}
