using System.Runtime.CompilerServices;

namespace Sld.Kernels;

/// <summary>What a gather adds to row i: (Shift + Diagonal[i]) Rows[i]. The default adds nothing, and the rows may be the output.</summary>
internal readonly ref struct Addend(ReadOnlySpan<double> rows, double shift, ReadOnlySpan<double> diagonal = default)
{
    public ReadOnlySpan<double> Rows { get; } = rows;

    public double Shift { get; } = shift;

    public ReadOnlySpan<double> Diagonal { get; } = diagonal;
}

/// <summary>Multiplies by the interpolation matrix W and by its transpose. Weights are recomputed a batch at a time.</summary>
internal sealed unsafe class Interpolator<TStencil>(SortedPoints points, ComputeOptions compute)
    where TStencil : struct, IStencil
{
    private const int NoAxis = -1;

    public SortedPoints Points { get; } = points;

    /// <summary>The columns of the grid that some stencil reaches.</summary>
    public ColumnStrips Support { get; } = new(points.Axes[0].Count, points.SlabNodes, points.FindTouched());

    private static int WeightsLength => (StencilBatch.MaxDimensions * TStencil.Taps * StencilBatch.Capacity) + Block.Width;

    /// <summary>Writes each tap's weights, or their slopes, in whole vectors. The first tap's may replace the fractions.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void Weigh<TVector>(ref readonly double fractions, int count, double* weights, nint stride, bool slopes)
        where TVector : unmanaged, ISimd<TVector>
    {
        for (nint i = 0; i < count; i += TVector.Count)
        {
            if (slopes)
            {
                TStencil.Slopes(TVector.Load(in fractions, i), weights + i, stride);
            }
            else
            {
                TStencil.Weights(TVector.Load(in fractions, i), weights + i, stride);
            }
        }
    }

    /// <summary>Computes y = W grid + addend. With a <paramref name="slopeAxis"/>, W is differentiated along it, per cell (blocks only).</summary>
    public void Gather(ReadOnlySpan<double> grid, Span<double> y, int width, Addend addend = default, int slopeAxis = NoAxis)
    {
        Guard.Length(grid, (long)Points.Axes[0].Count * Points.SlabNodes * width);
        Guard.Length(y, (long)Points.RowCount * width);
        Guard.Length(addend.Rows, addend.Rows.IsEmpty ? 0 : y.Length);
        Guard.Length(addend.Diagonal, addend.Diagonal.IsEmpty ? 0 : Points.RowCount);
        fixed (double* nodes = grid, values = y, added = addend.Rows, diagonal = addend.Diagonal)
        {
            StencilBatch batch = CreateBatch(nodes, values, width);
            batch.Addend = added;
            batch.Diagonal = diagonal;
            batch.Shift = addend.Shift;
            int tasks = Math.Min(ParallelLoops.TaskCount(Cycles(width), 1), 1 + (Points.Count / StencilBatch.Capacity));
            compute.For(tasks, new GatherLoop(this, batch, slopeAxis, tasks));
        }
    }

    /// <summary>The grid W′x, to be made a run of slabs at a time.</summary>
    public Scattered Scatter(ReadOnlySpan<double> x, int width)
    {
        Guard.Length(x, (long)Points.RowCount * width);
        return new(this, x, width);
    }

    /// <summary>A rough cost of one gather or scatter, which sets the number of tasks.</summary>
    private long Cycles(int width) => Points.Count * ((long)Math.Pow(TStencil.Taps, Points.Axes.Length) + 8) / (width == 1 ? 3 : 1);

    private StencilBatch CreateBatch(double* grid, double* values, int width)
    {
        var batch = new StencilBatch { Dimensions = Points.Axes.Length, Width = width, Grid = grid, Values = values };
        for (int axis = Points.Axes.Length - 1, stride = width; axis > 0; axis--)
        {
            batch.Strides[axis - 1] = stride *= Points.Axes[axis].Count;
        }

        return batch;
    }

    [SkipLocalsInit]
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Visit<TVector>(StencilBatch batch, int start, int end, bool scatter, int slopeAxis)
        where TVector : unmanaged, ISimd<TVector>
    {
        double* weights = stackalloc double[WeightsLength];
        batch.Weights = LaneMoves.Align(weights);
        int weightedAxes = batch.Width == 1 ? Math.Max(batch.Dimensions - 1, 1) : batch.Dimensions;
        fixed (int* nodes = Points.Nodes, rows = Points.Rows)
        fixed (double* last = Points.Fractions[^1])
        {
            for (; start < end; start += StencilBatch.Capacity)
            {
                batch.Count = Math.Min(StencilBatch.Capacity, end - start);
                batch.Nodes = nodes + start;
                batch.Rows = rows + start;
                batch.LastFractions = last + start;
                for (int axis = 0; axis < weightedAxes; axis++)
                {
                    double* ofAxis = batch.Weights + (axis * TStencil.Taps * StencilBatch.Capacity);
                    Weigh<TVector>(in Points.Fractions[axis][start], batch.Count, ofAxis, StencilBatch.Capacity, axis == slopeAxis);
                }

                if (scatter)
                {
                    TStencil.Scatter<TVector>(batch);
                }
                else
                {
                    TStencil.Gather<TVector>(batch);
                }
            }
        }
    }

    /// <summary>A task scatters into the slabs that it owns and no others, so it needs no atomics and sums in a fixed order.</summary>
    public readonly ref struct Scattered(Interpolator<TStencil> owner, ReadOnlySpan<double> x, int width) : ISlabSource
    {
        private readonly ReadOnlySpan<double> x = x;

        public long Cycles => owner.Cycles(width);

        public void Fill<TVector>(int firstSlab, int endSlab, Span<double> run)
            where TVector : unmanaged, ISimd<TVector>
        {
            SortedPoints points = owner.Points;
            long slabLength = (long)points.SlabNodes * width;
            Guard.Length(run, (endSlab - firstSlab) * slabLength);
            run.Clear();
            fixed (double* nodes = run, values = x)
            {
                StencilBatch batch = owner.CreateBatch(nodes - (firstSlab * slabLength), values, width);
                for (int corner = firstSlab + 1 - TStencil.Taps, next; corner < endSlab; corner = next)
                {
                    batch.FirstTap = Math.Max(firstSlab - corner, 0);
                    batch.EndTap = Math.Min(endSlab - corner, TStencil.Taps);
                    next = batch.EndTap - batch.FirstTap == TStencil.Taps ? endSlab + 1 - TStencil.Taps : corner + 1;
                    owner.Visit<TVector>(batch, points.FirstFrom(corner), points.FirstFrom(next), scatter: true, NoAxis);
                }
            }
        }
    }

    private readonly struct GatherLoop(Interpolator<TStencil> owner, StencilBatch batch, int slopeAxis, int tasks) : IParallelLoop
    {
        public void Run<TVector>(int task, int worker)
            where TVector : unmanaged, ISimd<TVector>
        {
            (int start, int end) = ParallelLoops.Range(owner.Points.Count, task, tasks);
            owner.Visit<TVector>(batch, start, end, scatter: false, slopeAxis);
        }
    }
}
