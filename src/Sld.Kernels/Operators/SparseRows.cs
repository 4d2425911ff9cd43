using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace Sld.Kernels;

/// <summary>A square matrix in compressed rows, and its threaded product. Its maker vouches for the indices.</summary>
/// <param name="starts">Where each stored row begins, and then where the last ends.</param>
/// <param name="columns">The column of each entry.</param>
/// <param name="order">The matrix row that each stored row is; null for the natural order.</param>
internal sealed class SparseRows(int[] starts, int[] columns, int[]? order = null)
{
    public int Size => starts.Length - 1;

    public int[] Starts => starts;

    public int[] Columns => columns;

    public double[] Values { get; } = GC.AllocateUninitializedArray<double>(columns.Length);

    public int RowAt(int position) => order is null ? position : order[position];

    public Range Entries(int position) => starts[position]..starts[position + 1];

    /// <summary>The pattern of the transpose, stored in the same order, with its values unset.</summary>
    /// <param name="sources">Receives, for each entry of the transpose, the place of its value in this matrix.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public SparseRows TransposePattern(out int[] sources)
    {
        int[] next = new int[Size], transposedStarts = new int[Size + 1], rows = GC.AllocateUninitializedArray<int>(columns.Length);
        sources = GC.AllocateUninitializedArray<int>(columns.Length);
        foreach (int column in columns)
        {
            next[column]++;
        }

        for (int position = 0; position < Size; position++)
        {
            transposedStarts[position + 1] = transposedStarts[position] + next[RowAt(position)];
            next[RowAt(position)] = transposedStarts[position];
        }

        for (int position = 0; position < Size; position++)
        {
            int row = RowAt(position);
            for (int entry = starts[position]; entry < starts[position + 1]; entry++)
            {
                int place = next[columns[entry]]++;
                (rows[place], sources[place]) = (row, entry);
            }
        }

        return new(transposedStarts, rows, order);
    }

    public void Multiply(ComputeOptions compute, ReadOnlySpan<double> x, Span<double> y, int width)
    {
        Guard.Product(x, y, Size, width);
        int tasks = ParallelLoops.TaskCount(Size, (1 + (columns.Length / Math.Max(Size, 1))) * (width == 1 ? 2L : 4L));
        compute.For(tasks, new ProductLoop { Matrix = this, X = x, Y = y, Width = width, Tasks = tasks });
    }

    private ref struct ProductLoop : IParallelLoop
    {
        public SparseRows Matrix;
        public ReadOnlySpan<double> X;
        public Span<double> Y;
        public int Width;
        public int Tasks;

        public readonly void Run<TVector>(int task, int worker)
            where TVector : unmanaged, ISimd<TVector>
        {
            (int start, int end) = ParallelLoops.Range(Matrix.Size, task, Tasks);
            if (Width == 1)
            {
                Sweep<Simd64>(start, end, 0, 0);
                return;
            }

            for (int lane = 0; lane < Block.Width; lane += TVector.Count)
            {
                Sweep<TVector>(start, end, lane, int.Log2(Block.Width));
            }
        }

        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        private readonly void Sweep<TVector>(int start, int end, int lane, int shift)
            where TVector : unmanaged, ISimd<TVector>
        {
            ref double x = ref Unsafe.Add(ref MemoryMarshal.GetReference(X), lane);
            ref double y = ref Unsafe.Add(ref MemoryMarshal.GetReference(Y), lane);
            ref double values = ref MemoryMarshal.GetArrayDataReference(Matrix.Values);
            ref int columns = ref MemoryMarshal.GetArrayDataReference(Matrix.Columns);
            int[] starts = Matrix.Starts;
            for (int position = start; position < end; position++)
            {
                // Two sums hide the latency of a multiply-add.
                TVector even = TVector.Zero, odd = TVector.Zero;
                nint entry = starts[position], last = starts[position + 1] - 1;
                for (; entry < last; entry += 2)
                {
                    even = AddTerm(ref values, ref columns, entry, ref x, shift, even);
                    odd = AddTerm(ref values, ref columns, entry + 1, ref x, shift, odd);
                }

                if (entry == last)
                {
                    even = AddTerm(ref values, ref columns, entry, ref x, shift, even);
                }

                (even + odd).Store(ref y, (nint)Matrix.RowAt(position) << shift);
            }
        }

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        private static TVector AddTerm<TVector>(ref double values, ref int columns, nint entry, ref double x, int shift, TVector sum)
            where TVector : unmanaged, ISimd<TVector> =>
            TVector.MultiplyAdd(TVector.Broadcast(Unsafe.Add(ref values, entry)), TVector.Load(in x, (nint)Unsafe.Add(ref columns, entry) << shift), sum);
    }
}
