using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using Sld.Kernels;

namespace Sld.Estimators;

/// <summary>
/// A sparse inverse Cholesky factor (Vecchia 1988): row i of L turns entry i of a vector with covariance A into
/// its standardized residual given a few earlier neighbours. Rows are independent, so eight are built at once, one per lane.
/// </summary>
internal sealed class VecchiaFactor(IEntryOperator matrix, int neighbors, ComputeOptions compute) : InverseFactor
{
    /// <summary>The most neighbours; one worker's eight submatrices then take half a megabyte.</summary>
    public const int MostNeighbors = 128;

    private readonly NeighborPattern pattern =
        matrix.GetAbility<IGeometricOperator>() is { } geometric ? new GeometricPattern(geometric, compute) : new CouplingPattern(matrix, compute);

    private readonly ISubmatrixOperator? submatrices = matrix.GetAbility<ISubmatrixOperator>();
    private readonly AlignedBuffer scratch = new();
    private SparseRows? rows;
    private SparseRows? columns;
    private int[] sources = [];

    internal override bool Standardizes => true;

    internal override bool TakesCouplings => true;

    private int ScratchPerWorker => LaneCholesky.RowStart(neighbors + 1) + ((neighbors + 1) * Block.Width);

    public override double Update(CancellationToken cancellationToken)
    {
        if (rows is null || pattern.IsStale())
        {
            (rows, columns, sources) = (null, null, []);
            SparseRows found = pattern.Find(neighbors, cancellationToken);
            columns = found.TransposePattern(out sources);
            rows = found;
        }

        int groups = (rows.Size + Block.Width - 1) / Block.Width;
        Span<double> logs = stackalloc double[ParallelLoops.TaskCount(groups, ScratchPerWorker)];
        compute.For(logs.Length, new RowLoop { Factor = this, Scratch = scratch.Take(compute.Workers * ScratchPerWorker), Groups = groups, Logs = logs, Cancellation = cancellationToken });

        double leastDiagonal = double.PositiveInfinity;
        foreach (int end in rows.Starts.AsSpan(1))
        {
            leastDiagonal = double.MinNative(leastDiagonal, rows.Values[end - 1]);
        }

        LargestVariance = 1 / (leastDiagonal * leastDiagonal);
        int tasks = ParallelLoops.TaskCount(sources.Length, 1);
        compute.For(tasks, new GatherLoop(rows.Values, sources, columns!.Values, tasks));
        return -2 * TensorPrimitives.Sum<double>(logs);
    }

    public override void Multiply(ReadOnlySpan<double> x, Span<double> y, int width) => rows!.Multiply(compute, x, y, width);

    public override void MultiplyTransposed(ReadOnlySpan<double> x, Span<double> y, int width) => columns!.Multiply(compute, x, y, width);

    private static NumericalException Breakdown(int row, ReadOnlySpan<double> values) => double.IsFinite(TensorPrimitives.Sum(values))
        ? new(NumericalFailure.NotPositiveDefinite, $"The matrix is not positive definite: the submatrix of row {row} and its neighbours is indefinite, or singular to working precision.")
        : new(NumericalFailure.NotFinite, $"The matrix is not finite: an entry among row {row} and its neighbours is NaN or infinite.");

    /// <summary>Builds the rows stored from position <paramref name="first"/> on, and returns Σ log Lᵢᵢ.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private double BuildRows<TVector>(int first, Span<int> indices, Span<double> memory)
        where TVector : unmanaged, ISimd<TVector>
    {
        SparseRows factor = rows!;
        int lanes = Math.Min(Block.Width, factor.Size - first), size = 0;
        for (int lane = 0; lane < lanes; lane++)
        {
            size = Math.Max(size, factor.Starts[first + lane + 1] - factor.Starts[first + lane]);
        }

        // A short row is padded in front with unwanted copies of itself, and a missing lane repeats the last.
        indices = indices[..(size * Block.Width)];
        Span<double> lower = memory[..LaneCholesky.RowStart(size)], entries = memory.Slice(lower.Length, indices.Length);
        for (int lane = 0; lane < Block.Width; lane++)
        {
            ReadOnlySpan<int> list = factor.Columns.AsSpan(factor.Entries(first + Math.Min(lane, lanes - 1)));
            for (int slot = 0, k = list.Length - size; slot < size; slot++, k++)
            {
                (indices[(slot * Block.Width) + lane], entries[(slot * Block.Width) + lane]) = k < 0 ? (list[^1], 0) : (list[k], 1);
            }
        }

        if (submatrices is not null)
        {
            submatrices.GetSubmatrices(indices, lower);
        }
        else
        {
            Submatrices.FromEntries(matrix, indices, lower);
        }

        for (int lane = 0; lane < lanes; lane++)
        {
            VectorSpace.RequirePositiveDiagonal(lower[^(Block.Width - lane)], factor.RowAt(first + lane));
        }

        LaneCholesky.Factor<TVector>(lower, entries);
        LaneCholesky.LastInverseRow<TVector>(lower, entries);
        double logs = 0;
        for (int lane = 0; lane < lanes; lane++)
        {
            Span<double> values = factor.Values.AsSpan(factor.Entries(first + lane));
            for (int k = 0; k < values.Length; k++)
            {
                values[k] = entries[((size - values.Length + k) * Block.Width) + lane];
            }

            logs += values[^1] > 0 ? Math.Log(values[^1]) : throw Breakdown(factor.RowAt(first + lane), values);
        }

        return logs;
    }

    private ref struct RowLoop : IParallelLoop
    {
        public VecchiaFactor Factor;
        public Span<double> Scratch;
        public int Groups;
        public Span<double> Logs;
        public CancellationToken Cancellation;

        public readonly void Run<TVector>(int task, int worker)
            where TVector : unmanaged, ISimd<TVector>
        {
            Cancellation.ThrowIfCancellationRequested();
            Span<int> indices = stackalloc int[(MostNeighbors + 1) * Block.Width];
            (int start, int end) = ParallelLoops.Range(Groups, task, Logs.Length);
            double logs = 0;
            for (int group = start; group < end; group++)
            {
                logs += Factor.BuildRows<TVector>(group * Block.Width, indices, Scratch[(worker * Factor.ScratchPerWorker)..]);
            }

            Logs[task] = logs;
        }
    }

    private readonly struct GatherLoop(double[] values, int[] sources, double[] gathered, int tasks) : IParallelLoop
    {
        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        public void Run<TVector>(int task, int worker)
            where TVector : unmanaged, ISimd<TVector>
        {
            (int start, int end) = ParallelLoops.Range(sources.Length, task, tasks);
            for (int entry = start; entry < end; entry++)
            {
                gathered[entry] = values[sources[entry]];
            }
        }
    }
}
