using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace Sld.Kernels;

/// <summary>
/// A sparse matrix with a row for each of all the terms, and an entry for each of its slots, so that it is triangular from coarse to fine.
/// It acts on row-major matrices of any width, whose columns are shared among the threads.
/// </summary>
internal sealed class TermMatrix(VecchiaTerms terms, ComputeOptions compute)
{
    private const int ColumnsPerTask = 64;

    /// <summary>For each term, its neighbours' entries and then its own.</summary>
    private readonly double[] values = new double[(long)terms.Count * (terms.Width + 1)];

    private enum Operation
    {
        Add,
        AddTransposed,
        Solve,
        SolveTransposed,
    }

    public VecchiaTerms Terms => terms;

    public Span<double> Entries(int term) => values.AsSpan(term * (terms.Width + 1), terms.Neighbors(term).Length + 1);

    /// <summary>Takes the rows of a batch's terms from a block.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Set(TermBatch batch, ReadOnlySpan<double> block)
    {
        for (int lane = 0; lane < batch.Lanes; lane++)
        {
            Span<double> entries = Entries(batch.First + lane);
            for (int k = 0; k < entries.Length; k++)
            {
                entries[k] = block[((batch.Slots - entries.Length + k) * Block.Width) + lane];
            }
        }
    }

    /// <summary>The sum of the entries times those of a dense row-major matrix.</summary>
    public double Dot(ReadOnlySpan<double> dense)
    {
        double sum = 0;
        for (int term = 0; term < terms.Count; term++)
        {
            ReadOnlySpan<double> row = dense.Slice(terms.Rows[term] * terms.Count, terms.Count), entries = Entries(term);
            ReadOnlySpan<int> neighbors = terms.Neighbors(term);
            for (int k = 0; k < entries.Length; k++)
            {
                sum += entries[k] * row[k < neighbors.Length ? neighbors[k] : terms.Rows[term]];
            }
        }

        return sum;
    }

    /// <summary>Computes y += factor × M x, or the same with M′.</summary>
    public void AddProduct(double factor, ReadOnlySpan<double> x, Span<double> y, bool transposed = false)
    {
        Guard.Product(x, y, terms.Count, x.Length / terms.Count);
        Run(transposed ? Operation.AddTransposed : Operation.Add, factor, x, y);
    }

    /// <summary>Computes y = M x, or M′x.</summary>
    public void Multiply(ReadOnlySpan<double> x, Span<double> y, bool transposed = false)
    {
        y.Clear();
        AddProduct(1, x, y, transposed);
    }

    /// <summary>Replaces x by M⁻¹x, or by M⁻ᵀx.</summary>
    public void Solve(Span<double> x, bool transposed = false) => Run(transposed ? Operation.SolveTransposed : Operation.Solve, -1, x, x);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void AddScaled(double factor, ReadOnlySpan<double> x, Span<double> y)
    {
        ref double source = ref MemoryMarshal.GetReference(x), target = ref MemoryMarshal.GetReference(y[..x.Length]);
        int k = 0;
        for (; k + Vector<double>.Count <= x.Length; k += Vector<double>.Count)
        {
            (Vector.LoadUnsafe(in target, (nuint)k) + (factor * Vector.LoadUnsafe(in source, (nuint)k))).StoreUnsafe(ref target, (nuint)k);
        }

        for (; k < x.Length; k++)
        {
            y[k] += factor * x[k];
        }
    }

    private void Run(Operation operation, double factor, ReadOnlySpan<double> x, Span<double> y)
    {
        int width = x.Length / terms.Count;
        var loop = new Loop { Matrix = this, Operation = operation, Factor = factor, X = x, Y = y, Width = width };
        compute.For((width + ColumnsPerTask - 1) / ColumnsPerTask, loop);
    }

    private ref struct Loop : IParallelLoop
    {
        public TermMatrix Matrix;
        public Operation Operation;
        public double Factor;
        public ReadOnlySpan<double> X;
        public Span<double> Y;
        public int Width;

        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        public readonly void Run<TVector>(int task, int worker)
            where TVector : unmanaged, ISimd<TVector>
        {
            VecchiaTerms terms = Matrix.Terms;
            int width = Width, first = task * ColumnsPerTask, count = Math.Min(ColumnsPerTask, width - first);
            ReadOnlySpan<double> x = X[first..];
            Span<double> y = Y[first..];
            bool gathers = Operation is Operation.Add or Operation.Solve;
            for (int step = 0; step < terms.Count; step++)
            {
                int term = gathers ? step : terms.Count - 1 - step, own = terms.Rows[term] * width;
                ReadOnlySpan<int> neighbors = terms.Neighbors(term);
                ReadOnlySpan<double> entries = Matrix.Entries(term);
                if (!gathers)
                {
                    ApplyDiagonal(entries[^1], x.Slice(own, count), y.Slice(own, count));
                }

                for (int k = 0; k < neighbors.Length; k++)
                {
                    int other = neighbors[k] * width;
                    AddScaled(Factor * entries[k], x.Slice(gathers ? other : own, count), y[(gathers ? own : other)..]);
                }

                if (gathers)
                {
                    ApplyDiagonal(entries[^1], x.Slice(own, count), y.Slice(own, count));
                }
            }
        }

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        private readonly void ApplyDiagonal(double diagonal, ReadOnlySpan<double> x, Span<double> y)
        {
            if (Operation is Operation.Add or Operation.AddTransposed)
            {
                AddScaled(Factor * diagonal, x, y);
                return;
            }

            double reciprocal = 1 / diagonal;
            foreach (ref double entry in y)
            {
                entry *= reciprocal;
            }
        }
    }
}
