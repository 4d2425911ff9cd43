using System.Numerics.Tensors;
using System.Runtime.CompilerServices;

namespace Sld.Kernels;

/// <summary>
/// The numbers of a sparse Cholesky factorization P A P′ = L L′. It is left-looking (Ng and Peyton 1993): a supernode fetches the updates of
/// its descendants and writes only its own panel, so threads need no locks and no memory beyond the factor.
/// </summary>
internal sealed unsafe partial class SupernodalFactor
{
    /// <summary>A worker's doubles: those of a product, and then a square for gathered entries.</summary>
    private const int ScratchPerWorker = PanelProduct.ScratchLength + (PanelProduct.Side * PanelProduct.Side) + PanelProduct.Overrun;

    private readonly Supernodes nodes;
    private readonly ComputeOptions compute;
    private readonly TreeSchedule schedule;

    // The buffers never move, and live as long as the pointers into them.
    private readonly AlignedBuffer panelBuffer = new(), workBuffer = new();
    private readonly double* panels, scratch;

    /// <summary>A block in the factor's order, on which solves work.</summary>
    private readonly double* block;

    /// <summary>For each worker, the place in the current panel of each row of its slice.</summary>
    private readonly int[][] places;
    private readonly double[] logDiagonals;
    private readonly Lock faultGate = new();
    private int faultColumn;
    private bool faultIsSingular;

    public SupernodalFactor(Supernodes nodes, ComputeOptions compute)
    {
        (this.nodes, this.compute) = (nodes, compute);
        schedule = new(nodes, compute);
        panels = Reserve(panelBuffer, nodes.StoredEntries);
        scratch = Reserve(workBuffer, ((long)compute.Workers * ScratchPerWorker) + ((long)nodes.Size * Block.Width));
        block = Scratch(compute.Workers);
        places = [.. Enumerable.Range(0, compute.Workers).Select(_ => GC.AllocateUninitializedArray<int>(nodes.Size))];
        logDiagonals = new double[nodes.Count];
    }

    /// <summary>Factors a matrix that has the pattern which was analysed, and returns its log determinant.</summary>
    /// <exception cref="NumericalException">The matrix is indefinite, or singular to working precision.</exception>
    public double Factor(SparseRows matrix, CancellationToken cancellationToken)
    {
        faultColumn = int.MaxValue;
        schedule.Run(new FactorPass(this, matrix), cancellationToken);
        return faultColumn == int.MaxValue
            ? 2 * TensorPrimitives.Sum<double>(logDiagonals)
            : throw PivotCheck.Fault(nodes.Order[faultColumn], faultIsSingular);
    }

    private static double* Reserve(AlignedBuffer buffer, long length) => (double*)Unsafe.AsPointer(ref buffer.Take(length + PanelProduct.Overrun)[0]);

    /// <summary>The first place in a sorted list, from <paramref name="start"/> on, whose row is at least the given one.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static int Seek(ReadOnlySpan<int> sorted, int start, int row)
    {
        if (start == sorted.Length || sorted[start] >= row)
        {
            return start;
        }

        int end = sorted.Length;
        if (sorted[end - 1] < row)
        {
            return end;
        }

        // The rows are distinct, so the place lies no further on than the row does.
        for (int length = Math.Min(end - start, row - sorted[start]); length > 1;)
        {
            int half = length / 2;
            start += half & ((sorted[start + half] - row) >> 31);
            length -= half;
        }

        return start + 1;
    }

    private double* Scratch(int worker) => scratch + ((long)worker * ScratchPerWorker);

    /// <summary>Sets one slice of a panel's columns to the matrix's entries, less the products of the earlier supernodes.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    [SkipLocalsInit]
    private void Assemble<TVector>(SparseRows matrix, int index, int slice, int worker)
        where TVector : unmanaged, ISimd<TVector>
    {
        ref readonly Supernode node = ref nodes[index];
        MatrixView panel = node.Panel(panels);
        ReadOnlySpan<int> rows = nodes.Rows(node);
        (int start, int end) = PanelProduct.Slice(node.Height, slice);
        int lowest = rows[start], highest = rows[end - 1];
        int[] place = places[worker], positions = nodes.Positions;
        for (int k = start; k < end; k++)
        {
            place[rows[k]] = k;
        }

        for (int line = 0; line < node.Width; line++)
        {
            double* entries = panel.At(line, 0);
            new Span<double>(entries + start, end - start).Clear();
            int original = nodes.Order[node.First + line], least = Math.Max(lowest, node.First + line);
            for (int entry = matrix.Starts[original], stop = matrix.Starts[original + 1]; entry < stop; entry++)
            {
                int row = positions[matrix.Columns[entry]];
                if (row >= least && row <= highest)
                {
                    entries[place[row]] = matrix.Values[entry];
                }
            }

            if (line >= start && line < end)
            {
                int column = node.First + line;
                PivotCheck.Perturb(column, entries[line], nodes.RowLengths[column] + line, new(block + ((long)column * Block.Width), Block.Width));
            }
        }

        int* targets = stackalloc int[PanelProduct.Side];
        foreach (Supernodes.Update update in nodes.Updates(index))
        {
            ref readonly Supernode source = ref nodes[update.Source];
            ReadOnlySpan<int> sourceRows = nodes.Rows(source);
            int from = Seek(sourceRows, update.Start, lowest), to = Seek(sourceRows, from, highest + 1);
            if (from == to)
            {
                continue;
            }

            for (int k = from; k < to; k++)
            {
                targets[k - from] = place[sourceRows[k]];
            }

            bool isRun = targets[to - from - 1] - targets[0] == to - from - 1;
            MatrixView earlier = source.Panel(panels);
            fixed (int* lines = &sourceRows[update.Start])
            {
                var target = new PanelProduct.Target(panel.At(-node.First, isRun ? targets[0] : 0), node.Height, lines, isRun ? null : targets);
                MatrixView multipliers = earlier[.., update.Start..update.End].Transposed;
                PanelProduct.Subtract<TVector>(multipliers, earlier[.., from..to], target, Scratch(worker), update.Start - from);
            }
        }
    }

    /// <summary>Factors a panel's diagonal block, and checks its pivots.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void FactorDiagonal<TVector>(int index, int worker)
        where TVector : unmanaged, ISimd<TVector>
    {
        ref readonly Supernode node = ref nodes[index];
        MatrixView diagonal = node.Panel(panels)[.., ..node.Width];
        int negative = PanelAlgebra.Factor<TVector>(diagonal, Scratch(worker));
        SubstituteForward<TVector>(index, worker);
        double sum = 0;
        for (int line = 0; line < node.Width; line++)
        {
            bool isSingular = PivotCheck.IsRoundingError(new(block + ((long)(node.First + line) * Block.Width), Block.Width));
            if (isSingular || line == negative)
            {
                Fail(node.First + line, isSingular);
                return;
            }

            sum += Math.Log(diagonal[line, line]);
        }

        logDiagonals[index] = sum;
    }

    /// <summary>Keeps the earliest fault. The supernodes before it still run, so it is the same one on any number of threads.</summary>
    private void Fail(int column, bool isSingular)
    {
        lock (faultGate)
        {
            if (column < faultColumn)
            {
                (faultColumn, faultIsSingular) = (column, isSingular);
            }
        }
    }

    private readonly struct FactorPass(SupernodalFactor factor, SparseRows matrix) : ISupernodePass
    {
        private const int Assembly = 0, Diagonal = 1, Border = 2;

        public static bool Descends => false;

        public static int Stages => Border + 1;

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public int Slices(int index, int stage)
        {
            ref readonly Supernode node = ref factor.nodes[index];
            if (node.End > Volatile.Read(ref factor.faultColumn))
            {
                return 0;
            }

            return stage == Diagonal ? 1 : PanelProduct.Slices(stage == Assembly ? node.Height : node.Height - node.Width);
        }

        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        public void Run<TVector>(int index, int stage, int slice, int worker)
            where TVector : unmanaged, ISimd<TVector>
        {
            if (stage == Assembly)
            {
                factor.Assemble<TVector>(matrix, index, slice, worker);
            }
            else if (stage == Diagonal)
            {
                factor.FactorDiagonal<TVector>(index, worker);
            }
            else
            {
                MatrixView panel = factor.nodes[index].Panel(factor.panels), border = panel[.., panel.Rows..];
                (int start, int end) = PanelProduct.Slice(border.Columns, slice);
                PanelAlgebra.Solve<TVector>(panel[.., ..panel.Rows], border[.., start..end], transposed: true, factor.Scratch(worker));
            }
        }
    }
}
