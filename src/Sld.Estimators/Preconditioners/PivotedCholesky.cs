using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using Sld.Kernels;

namespace Sld.Estimators;

/// <summary>
/// A ≈ U′U + D on some rows of a matrix, with U of low rank and D diagonal. Noise that the operator declares through its
/// lower bound goes into D before pivoting, since it has full rank.
/// </summary>
internal sealed class PivotedCholesky(IEntryOperator matrix, int[] rows, int maxRank, ComputeOptions compute)
{
    /// <summary>The least that D may be, as a share of A's diagonal; smaller remainders are rounding error.</summary>
    private const double LeastRemainder = 1e-11;

    private readonly AlignedBuffer factor = new();
    private readonly double[] diagonal = new double[rows.Length];
    private readonly double[] unexplained = new double[rows.Length];
    private readonly double[] coefficients = new double[maxRank];
    private readonly int[] pivots = new int[rows.Length];
    private double noise;

    public int Rank { get; private set; }

    /// <summary>U, with one row per pivot.</summary>
    public Span<double> Factor => factor.Take((long)maxRank * rows.Length)[..(Rank * rows.Length)];

    /// <summary>Entry i of D.</summary>
    public double Remainder(int i) => Math.Max(noise + Math.Max(unexplained[i], 0), LeastRemainder * diagonal[i]);

    /// <summary>Adds pivots until the trace of what is left, in units of the noise, is below the goal. Returns whether it is.</summary>
    public bool Run(double goal, CancellationToken cancellationToken)
    {
        int size = rows.Length;
        noise = matrix.KnownLowerBound();
        matrix.GetEntries(rows, rows, diagonal);
        for (int i = 0; i < size; i++)
        {
            unexplained[i] = VectorSpace.RequirePositiveDiagonal(diagonal[i], rows[i]) - noise;
        }

        Span<double> u = factor.Take((long)maxRank * size);
        for (Rank = 0; ; Rank++)
        {
            cancellationToken.ThrowIfCancellationRequested();
            int pivot = NextPivot(goal);
            if (pivot < 0 || Rank == maxRank)
            {
                return pivot < 0;
            }

            Span<double> column = u.Slice(Rank * size, size);
            Array.Fill(pivots, rows[pivot]);
            int tasks = ParallelLoops.TaskCount(size, 16);
            compute.For(tasks, new ColumnLoop { Matrix = matrix, Rows = rows, Pivots = pivots, Column = column, Tasks = tasks });
            column[pivot] -= noise;
            for (int k = 0; k < Rank; k++)
            {
                coefficients[k] = u[(k * size) + pivot];
            }

            DenseAlgebra.Multiply(size, 1, Rank, u[..(Rank * size)], coefficients.AsSpan(0, Rank), column, transposeA: true, alpha: -1, beta: 1, compute: compute);
            TensorPrimitives.Multiply(column, 1 / Math.Sqrt(unexplained[pivot]), column);
            for (int i = 0; i < size; i++)
            {
                unexplained[i] -= column[i] * column[i];
            }
        }
    }

    /// <summary>The row that is worst explained for its size, or −1 when the goal is met.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private int NextPivot(double goal)
    {
        double total = 0, worst = LeastRemainder;
        int pivot = -1;
        for (int i = 0; i < rows.Length; i++)
        {
            total += double.MaxNative(unexplained[i], 0);
            if (unexplained[i] > worst * diagonal[i])
            {
                (worst, pivot) = (unexplained[i] / diagonal[i], i);
            }
        }

        return total <= goal * noise ? -1 : pivot;
    }

    private ref struct ColumnLoop : IParallelLoop
    {
        public IEntryOperator Matrix;
        public ReadOnlySpan<int> Rows;
        public ReadOnlySpan<int> Pivots;
        public Span<double> Column;
        public int Tasks;

        public readonly void Run<TVector>(int task, int worker)
            where TVector : unmanaged, ISimd<TVector>
        {
            (int start, int end) = ParallelLoops.Range(Rows.Length, task, Tasks);
            Matrix.GetEntries(Rows[start..end], Pivots[start..end], Column[start..end]);
        }
    }
}
