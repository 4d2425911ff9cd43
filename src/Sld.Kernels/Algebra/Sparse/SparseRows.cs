using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics.X86;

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

    /// <summary>The pattern of a diagonal matrix, with its values unset.</summary>
    public static SparseRows Diagonal(int size) => new([.. Enumerable.Range(0, size + 1)], [.. Enumerable.Range(0, size)]);

    public int RowAt(int position) => order is null ? position : order[position];

    public Range Entries(int position) => starts[position]..starts[position + 1];

    public bool HasPatternOf(SparseRows? other) => other is not null
        && (ReferenceEquals(columns, other.Columns) || (starts.AsSpan().SequenceEqual(other.Starts) && columns.AsSpan().SequenceEqual(other.Columns)));

    /// <summary>The place of an entry, or −1. This and the other look-ups need rows in their natural order, each sorted by column.</summary>
    public int Find(int row, int column)
    {
        int found = columns.AsSpan(Entries(row)).BinarySearch(column);
        return found < 0 ? -1 : starts[row] + found;
    }

    public double Entry(int row, int column) => Find(row, column) is int place and >= 0 ? Values[place] : 0;

    public void GetDiagonal(Span<double> diagonal)
    {
        Guard.Length(diagonal, Size);
        for (int row = 0; row < Size; row++)
        {
            diagonal[row] = Entry(row, row);
        }
    }

    public void GetEntries(ReadOnlySpan<int> rows, ReadOnlySpan<int> columns, Span<double> entries)
    {
        Guard.Entries(rows, columns, entries, Size);
        for (int k = 0; k < entries.Length; k++)
        {
            entries[k] = Entry(rows[k], columns[k]);
        }
    }

    /// <summary>By Gershgorin's theorem, no eigenvalue lies below every row's diagonal entry less the magnitudes of its others.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public double GershgorinBound()
    {
        double bound = double.PositiveInfinity;
        for (int row = 0; row < Size; row++)
        {
            double diagonal = 0, radius = 0;
            for (int entry = starts[row]; entry < starts[row + 1]; entry++)
            {
                diagonal = columns[entry] == row ? Values[entry] : diagonal;
                radius += columns[entry] == row ? 0 : Math.Abs(Values[entry]);
            }

            bound = Math.Min(bound, diagonal - radius);
        }

        return bound;
    }

    /// <summary>Checks values that are sums, which can overflow.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void RequireFinite()
    {
        foreach (double value in Values)
        {
            if (!double.IsFinite(value))
            {
                throw new NumericalException(NumericalFailure.NotFinite, "The matrix is not finite: the terms of an entry add up to more than a double holds.");
            }
        }
    }

    /// <summary>The pattern of the entries that are not zero, with its values unset.</summary>
    public SparseRows WithoutZeros()
    {
        int[] keptStarts = new int[Size + 1];
        List<int> kept = new(columns.Length);
        for (int position = 0; position < Size; position++)
        {
            for (int entry = starts[position]; entry < starts[position + 1]; entry++)
            {
                if (Values[entry] != 0)
                {
                    kept.Add(columns[entry]);
                }
            }

            keptStarts[position + 1] = kept.Count;
        }

        return new(keptStarts, [.. kept], order);
    }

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

    /// <summary>
    /// Rows that are stored in another order lie anywhere in a block, where the hardware cannot foresee them. A row's columns are
    /// mostly rows that are stored near it, so it is enough to request each row of x once, well before its turn.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private unsafe void PrefetchAfter(int position, ref double x, ref double y)
    {
        const int InputsAhead = 256, OutputsAhead = 16;
        if (Sse.IsSupported && order is not null && position + InputsAhead < order.Length)
        {
            Sse.Prefetch0(Unsafe.AsPointer(ref Unsafe.Add(ref x, (nint)order[position + InputsAhead] * Block.Width)));
            Sse.Prefetch0(Unsafe.AsPointer(ref Unsafe.Add(ref y, (nint)order[position + OutputsAhead] * Block.Width)));
        }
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
                SweepVector(start, end);
                return;
            }

            for (int lane = 0; lane < Block.Width; lane += 2 * TVector.Count)
            {
                SweepBlock<TVector>(start, end, lane);
            }
        }

        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        private readonly void SweepVector(int start, int end)
        {
            ref double x = ref MemoryMarshal.GetReference(X);
            ref double values = ref MemoryMarshal.GetArrayDataReference(Matrix.Values);
            ref int columns = ref MemoryMarshal.GetArrayDataReference(Matrix.Columns);
            int[] starts = Matrix.Starts;
            for (int position = start; position < end; position++)
            {
                // Two sums hide the latency of an addition.
                double even = 0, odd = 0;
                nint entry = starts[position], last = starts[position + 1] - 1;
                for (; entry < last; entry += 2)
                {
                    even += Unsafe.Add(ref values, entry) * Unsafe.Add(ref x, Unsafe.Add(ref columns, entry));
                    odd += Unsafe.Add(ref values, entry + 1) * Unsafe.Add(ref x, Unsafe.Add(ref columns, entry + 1));
                }

                Y[Matrix.RowAt(position)] = even + odd + (entry == last ? Unsafe.Add(ref values, entry) * Unsafe.Add(ref x, Unsafe.Add(ref columns, entry)) : 0);
            }
        }

        /// <summary>Takes two vectors of each row where it holds as many, so that AVX2 reads the matrix once.</summary>
        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        private readonly void SweepBlock<TVector>(int start, int end, int lane)
            where TVector : unmanaged, ISimd<TVector>
        {
            ref double x = ref Unsafe.Add(ref MemoryMarshal.GetReference(X), lane);
            ref double y = ref Unsafe.Add(ref MemoryMarshal.GetReference(Y), lane);
            ref double values = ref MemoryMarshal.GetArrayDataReference(Matrix.Values);
            ref int columns = ref MemoryMarshal.GetArrayDataReference(Matrix.Columns);
            int[] starts = Matrix.Starts;
            for (int position = start; position < end; position++)
            {
                Matrix.PrefetchAfter(position, ref x, ref y);
                TVector sum = TVector.Zero, nextSum = TVector.Zero;
                for (nint entry = starts[position], stop = starts[position + 1]; entry < stop; entry++)
                {
                    var value = TVector.Broadcast(Unsafe.Add(ref values, entry));
                    nint from = (nint)Unsafe.Add(ref columns, entry) * Block.Width;
                    sum = TVector.MultiplyAdd(value, TVector.Load(in x, from), sum);
                    if (TVector.Count < Block.Width)
                    {
                        nextSum = TVector.MultiplyAdd(value, TVector.Load(in x, from + TVector.Count), nextSum);
                    }
                }

                nint to = (nint)Matrix.RowAt(position) * Block.Width;
                sum.Store(ref y, to);
                if (TVector.Count < Block.Width)
                {
                    nextSum.Store(ref y, to + TVector.Count);
                }
            }
        }
    }
}
