using System.Runtime.CompilerServices;

namespace Sld.Kernels;

/// <summary>A sparse matrix in which each row is one run of neighbouring entries, and the runs never move left from row to row.</summary>
internal sealed unsafe class BandRows
{
    private readonly int[] firstColumns, starts;
    private readonly double[] entries;

    /// <param name="columns">The number of columns. A run is cut short where it would pass the last.</param>
    /// <param name="firstColumns">Where each row's run starts, ascending.</param>
    /// <param name="runs">The rows' runs, all of one length, end to end.</param>
    public BandRows(int columns, int[] firstColumns, ReadOnlySpan<double> runs)
        : this(columns, firstColumns, new int[firstColumns.Length + 1], new double[runs.Length])
    {
        int length = runs.Length / Rows;
        for (int row = 0; row < Rows; row++)
        {
            ArgumentOutOfRangeException.ThrowIfNegative(firstColumns[row]);
            ReadOnlySpan<double> run = runs.Slice(row * length, Math.Min(length, columns - firstColumns[row]));
            run.CopyTo(entries.AsSpan(starts[row]));
            starts[row + 1] = starts[row] + run.Length;
        }
    }

    private BandRows(int columns, int[] firstColumns, int[] starts, double[] entries) =>
        (Columns, this.firstColumns, this.starts, this.entries) = (columns, firstColumns, starts, entries);

    public int Rows => firstColumns.Length;

    public int Columns { get; }

    public int FirstColumn(int row) => firstColumns[row];

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public ReadOnlySpan<double> Run(int row) => entries.AsSpan(starts[row]..starts[row + 1]);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public BandRows Transpose()
    {
        var transposed = new BandRows(Rows, new int[Columns], new int[Columns + 1], new double[entries.Length]);
        for (int column = 0, first = 0, at = 0; column < Columns; column++)
        {
            while (first < Rows && firstColumns[first] + Run(first).Length <= column)
            {
                first++;
            }

            for (int row = first; row < Rows && firstColumns[row] <= column; row++)
            {
                transposed.entries[at++] = Run(row)[column - firstColumns[row]];
            }

            (transposed.firstColumns[column], transposed.starts[column + 1]) = (first, at);
        }

        return transposed;
    }

    /// <summary>Multiplies a block.</summary>
    public void Multiply(ComputeOptions compute, ReadOnlySpan<double> x, Span<double> y)
    {
        Guard.Length(x, (long)Columns * Block.Width);
        Guard.Length(y, (long)Rows * Block.Width);
        int tasks = ParallelLoops.TaskCount(Rows + entries.Length, Block.Width / 2);
        fixed (double* input = x, output = y)
        {
            compute.For(tasks, new Loop(this, input, output, tasks));
        }
    }

    /// <summary>Writes some rows of the product with eight adjacent lanes, whose rows are the given strides apart.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Multiply<TVector, TReal>((int Start, int End) rows, TReal* x, nint xStride, TReal* y, nint yStride)
        where TVector : unmanaged, ISimd<TVector>
        where TReal : unmanaged
    {
        fixed (double* all = entries)
        {
            for (int row = rows.Start; row < rows.End; row++)
            {
                double* first = all + starts[row], end = all + starts[row + 1];
                TReal* input = x + (firstColumns[row] * xStride), output = y + (row * yStride);
                for (nint lane = 0; lane < Block.Width; lane += 2 * TVector.Count)
                {
                    TVector left = default, right = default;
                    TReal* at = input + lane;
                    for (double* entry = first; entry < end; entry++, at += xStride)
                    {
                        var scale = TVector.Broadcast(*entry);
                        TVector.AddProduct(ref left, scale, TVector.Load(in *at, 0));
                        if (TVector.Count < Block.Width)
                        {
                            TVector.AddProduct(ref right, scale, TVector.Load(in *at, TVector.Count));
                        }
                    }

                    left.Store(ref *output, lane);
                    if (TVector.Count < Block.Width)
                    {
                        right.Store(ref *output, lane + TVector.Count);
                    }
                }
            }
        }
    }

    private readonly struct Loop(BandRows matrix, double* x, double* y, int tasks) : IParallelLoop
    {
        public void Run<TVector>(int task, int worker)
            where TVector : unmanaged, ISimd<TVector> =>
                matrix.Multiply<TVector, double>(ParallelLoops.Range(matrix.Rows, task, tasks), x, Block.Width, y, Block.Width);
    }
}
