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
            int first = task * ColumnsPerTask, count = Math.Min(ColumnsPerTask, Width - first);
            int whole = count / TVector.Count * TVector.Count;
            bool gathers = Operation is Operation.Add or Operation.Solve;
            for (int step = 0; step < terms.Count; step++)
            {
                int term = gathers ? step : terms.Count - 1 - step, own = terms.Rows[term];
                ReadOnlySpan<int> neighbors = terms.Neighbors(term);
                ReadOnlySpan<double> entries = Matrix.values.AsSpan(term * (terms.Width + 1), neighbors.Length + 1);
                for (int column = first; column < first + whole; column += TVector.Count)
                {
                    Apply<TVector>(own, neighbors, entries, column);
                }

                for (int column = first + whole; column < first + count; column++)
                {
                    Apply<Simd64>(own, neighbors, entries, column);
                }
            }
        }

        /// <summary>Applies one term to one vector of columns. In a solve, x and y are the same.</summary>
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        private readonly void Apply<TVector>(int own, ReadOnlySpan<int> neighbors, ReadOnlySpan<double> entries, int column)
            where TVector : unmanaged, ISimd<TVector>
        {
            ref double x = ref Unsafe.Add(ref MemoryMarshal.GetReference(X), column), y = ref Unsafe.Add(ref MemoryMarshal.GetReference(Y), column);
            nint width = Width, at = own * width;
            TVector factor = TVector.Broadcast(Factor), diagonal = TVector.Broadcast(entries[^1]), value = TVector.Load(in x, at);
            switch (Operation)
            {
                case Operation.Add:
                    (TVector.Load(in y, at) + (factor * (Gather<TVector>(neighbors, entries, in x, width) + (diagonal * value)))).Store(ref y, at);
                    return;
                case Operation.Solve:
                    ((value - Gather<TVector>(neighbors, entries, in x, width)) / diagonal).Store(ref y, at);
                    return;
                case Operation.AddTransposed:
                    (TVector.Load(in y, at) + (factor * diagonal * value)).Store(ref y, at);
                    break;
                default:
                    (value /= diagonal).Store(ref y, at);
                    break;
            }

            value *= factor;
            for (int k = 0; k < neighbors.Length; k++)
            {
                nint other = neighbors[k] * width;
                TVector.MultiplyAdd(TVector.Broadcast(entries[k]), value, TVector.Load(in y, other)).Store(ref y, other);
            }
        }

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        private static TVector Gather<TVector>(ReadOnlySpan<int> neighbors, ReadOnlySpan<double> entries, ref readonly double x, nint width)
            where TVector : unmanaged, ISimd<TVector>
        {
            TVector sum = TVector.Zero;
            for (int k = 0; k < neighbors.Length; k++)
            {
                TVector.AddProduct(ref sum, TVector.Broadcast(entries[k]), TVector.Load(in x, neighbors[k] * width));
            }

            return sum;
        }
    }
}
