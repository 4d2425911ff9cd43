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
/// <param name="points">The points.</param>
/// <param name="compute">The threads and vectors to use.</param>
/// <param name="inCellOrder">Whether the rows of vectors are in the order of the sorted points, and not in the caller's.</param>
internal sealed unsafe class Interpolator<TStencil>(SortedPoints points, ComputeOptions compute, bool inCellOrder = false)
    where TStencil : struct, IStencil
{
    private const int NoAxis = -1;

    private readonly int[] rowOfPoint = inCellOrder ? [.. Enumerable.Range(0, points.Rows.Length)] : points.Rows;

    public SortedPoints Points { get; } = points;

    /// <summary>The columns of the grid that some stencil reaches.</summary>
    public ColumnStrips Support { get; } = new(points.Axes[0].Count, points.SlabNodes, points.FindTouched());

    private static int WeightsLength => (StencilBatch.MaxDimensions * TStencil.Taps * StencilBatch.Capacity) + Block.Width;

    /// <summary>Writes each tap's weights, or their slopes, in whole vectors. The first tap's may replace the fractions.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void Weigh<TVector, TReal>(ref readonly double fractions, int count, TReal* weights, nint stride, bool slopes)
        where TVector : unmanaged, ISimd<TVector>
        where TReal : unmanaged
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
    public void Gather<TReal>(ReadOnlySpan<TReal> grid, Span<double> y, int width, Addend addend = default, int slopeAxis = NoAxis)
        where TReal : unmanaged
    {
        Guard.Length(grid, (long)Points.Axes[0].Count * Points.SlabNodes * width);
        int tasks = Math.Min(ParallelLoops.TaskCount(Cycles(width), 1), 1 + (Points.Count / StencilBatch.Capacity));
        ParallelLoops<TReal>.For(compute, tasks, new GatherLoop<TReal>(new(this, y, width, addend), grid, slopeAxis, tasks));
    }

    /// <summary>Computes y = W grid + addend as the slabs arrive. No stencil may span slabs, so the outermost axis must be of levels.</summary>
    public Gathered<TReal> GatherBySlab<TReal>(Span<double> y, int width, Addend addend)
        where TReal : unmanaged
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual(Points.Axes[0].Taps, 1);
        return new(this, y, width, addend);
    }

    /// <summary>The grid W′x, to be made a run of slabs at a time.</summary>
    public Scattered Scatter(ReadOnlySpan<double> x, int width)
    {
        Guard.Length(x, (long)Points.RowCount * width);
        return new(this, x, width);
    }

    /// <summary>A rough cost of one gather or scatter, which sets the number of tasks.</summary>
    private long Cycles(int width) => Points.Count * ((long)Math.Pow(TStencil.Taps, Points.Fractions.Length) + 8) / (width == 1 ? 3 : 1);

    private StencilBatch CreateBatch(void* grid, double* values, int width)
    {
        var batch = new StencilBatch { Dimensions = Points.Fractions.Length, Width = width, EndTap = TStencil.Taps, Grid = grid, Values = values };
        ReadOnlySpan<NodeAxis> interpolated = Points.Axes.AsSpan(^batch.Dimensions);
        for (int axis = batch.Dimensions - 1, stride = width; axis > 0; axis--)
        {
            batch.Strides[axis - 1] = stride *= interpolated[axis].Count;
        }

        return batch;
    }

    [SkipLocalsInit]
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Visit<TVector, TReal>(StencilBatch batch, int start, int end, bool scatter, int slopeAxis)
        where TVector : unmanaged, ISimd<TVector>
        where TReal : unmanaged
    {
        double* weights = stackalloc double[WeightsLength];
        batch.Weights = LaneMoves.Align(weights);
        int weightedAxes = batch.Width == 1 ? batch.Dimensions - 1 : batch.Dimensions;
        fixed (int* nodes = Points.Nodes, rows = rowOfPoint)
        fixed (double* last = Points.Fractions[^1])
        {
            for (; start < end; start += StencilBatch.Capacity)
            {
                batch.Count = Math.Min(StencilBatch.Capacity, end - start);
                batch.Nodes = nodes + start;
                batch.Rows = rows + start;
                batch.LastFractions = last + start;
                StencilBatch.PrefetchBatch(batch.Nodes);
                StencilBatch.PrefetchBatch(batch.Rows);
                foreach (double[] along in Points.Fractions)
                {
                    fixed (double* fractions = &along[start])
                    {
                        StencilBatch.PrefetchBatch(fractions);
                    }
                }

                for (int axis = 0; axis < weightedAxes; axis++)
                {
                    TReal* ofAxis = (TReal*)batch.Weights + (axis * TStencil.Taps * StencilBatch.Capacity);
                    Weigh<TVector, TReal>(in Points.Fractions[axis][start], batch.Count, ofAxis, StencilBatch.Capacity, axis == slopeAxis);
                }

                if (scatter)
                {
                    TStencil.Scatter<TVector, TReal>(batch);
                }
                else
                {
                    TStencil.Gather<TVector, TReal>(batch);
                }
            }
        }
    }

    /// <summary>A task scatters into the slabs that it owns and no others, so it needs no atomics and sums in a fixed order.</summary>
    public readonly ref struct Scattered(Interpolator<TStencil> owner, ReadOnlySpan<double> x, int width) : ISlabSource
    {
        private readonly ReadOnlySpan<double> x = x;

        public long Cycles => owner.Cycles(width);

        public int Overlap => owner.Points.Axes[0].Taps - 1;

        public void Fill<TVector, TReal>(int firstSlab, int endSlab, Span<TReal> run)
            where TVector : unmanaged, ISimd<TVector>
            where TReal : unmanaged
        {
            SortedPoints points = owner.Points;
            long slabLength = (long)points.SlabNodes * width;
            Guard.Length(run, (endSlab - firstSlab) * slabLength);
            run.Clear();
            fixed (TReal* nodes = run)
            fixed (double* values = x)
            {
                StencilBatch batch = owner.CreateBatch(nodes - (firstSlab * slabLength), values, width);
                if (points.Axes[0].Taps == 1)
                {
                    owner.Visit<TVector, TReal>(batch, points.FirstFrom(firstSlab), points.FirstFrom(endSlab), scatter: true, NoAxis);
                    return;
                }

                for (int corner = firstSlab + 1 - TStencil.Taps, next; corner < endSlab; corner = next)
                {
                    batch.FirstTap = Math.Max(firstSlab - corner, 0);
                    batch.EndTap = Math.Min(endSlab - corner, TStencil.Taps);
                    next = batch.EndTap - batch.FirstTap == TStencil.Taps ? endSlab + 1 - TStencil.Taps : corner + 1;
                    owner.Visit<TVector, TReal>(batch, points.FirstFrom(corner), points.FirstFrom(next), scatter: true, NoAxis);
                }
            }
        }
    }

    /// <summary>The output of a gather, which several tasks write, each for its own points.</summary>
    public readonly ref struct Gathered<TReal> : ISlabSink<TReal>
        where TReal : unmanaged
    {
        private readonly Interpolator<TStencil> owner;
        private readonly Span<double> y;
        private readonly int width;
        private readonly Addend addend;

        public Gathered(Interpolator<TStencil> owner, Span<double> y, int width, Addend addend)
        {
            Guard.Length(y, (long)owner.Points.RowCount * width);
            Guard.Length(addend.Rows, addend.Rows.IsEmpty ? 0 : y.Length);
            Guard.Length(addend.Diagonal, addend.Diagonal.IsEmpty ? 0 : owner.Points.RowCount);
            (this.owner, this.width) = (owner, width);
            this.y = y;
            this.addend = addend;
        }

        public int Count => owner.Points.Count;

        public long Cycles => owner.Cycles(width);

        public Span<TReal> Memory => default;

        public void Drain<TVector>(int firstSlab, int endSlab, ReadOnlySpan<TReal> run)
            where TVector : unmanaged, ISimd<TVector>
        {
            Guard.Length(run, (long)(endSlab - firstSlab) * owner.Points.SlabNodes * width);
            Write<TVector>((owner.Points.FirstFrom(firstSlab), owner.Points.FirstFrom(endSlab)), firstSlab, run, NoAxis);
        }

        /// <summary>Interpolates some points from slabs that hold their stencils.</summary>
        public void Write<TVector>((int Start, int End) points, int firstSlab, ReadOnlySpan<TReal> slabs, int slopeAxis)
            where TVector : unmanaged, ISimd<TVector>
        {
            fixed (TReal* nodes = slabs)
            fixed (double* values = y, added = addend.Rows, diagonal = addend.Diagonal)
            {
                StencilBatch batch = owner.CreateBatch(nodes - ((long)firstSlab * owner.Points.SlabNodes * width), null, width);
                batch.Output = new(values, added, diagonal, addend.Shift);
                owner.Visit<TVector, TReal>(batch, points.Start, points.End, scatter: false, slopeAxis);
            }
        }
    }

    private readonly ref struct GatherLoop<TReal>(Gathered<TReal> output, ReadOnlySpan<TReal> grid, int slopeAxis, int tasks) : IParallelLoop
        where TReal : unmanaged
    {
        private readonly Gathered<TReal> output = output;
        private readonly ReadOnlySpan<TReal> grid = grid;

        public void Run<TVector>(int task, int worker)
            where TVector : unmanaged, ISimd<TVector> => output.Write<TVector>(ParallelLoops.Range(output.Count, task, tasks), 0, grid, slopeAxis);
    }
}
