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
        int tasks = Math.Min(ParallelLoops.TaskCount(Cycles(width), 1), 1 + (Points.Count / StencilBatch.Capacity));
        compute.For(tasks, new GatherLoop(new(this, y, width, addend), grid, slopeAxis, tasks));
    }

    /// <summary>Computes y = W grid + addend as the slabs arrive. No stencil may span slabs, so the outermost axis must be of levels.</summary>
    public Gathered GatherBySlab(Span<double> y, int width, Addend addend)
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

    private StencilBatch CreateBatch(double* grid, double* values, int width)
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
    private void Visit<TVector>(StencilBatch batch, int start, int end, bool scatter, int slopeAxis)
        where TVector : unmanaged, ISimd<TVector>
    {
        double* weights = stackalloc double[WeightsLength];
        batch.Weights = LaneMoves.Align(weights);
        int weightedAxes = batch.Width == 1 ? batch.Dimensions - 1 : batch.Dimensions;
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

        public int Overlap => owner.Points.Axes[0].Taps - 1;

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
                if (points.Axes[0].Taps == 1)
                {
                    owner.Visit<TVector>(batch, points.FirstFrom(firstSlab), points.FirstFrom(endSlab), scatter: true, NoAxis);
                    return;
                }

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

    /// <summary>The output of a gather, which several tasks write, each for its own points.</summary>
    public readonly ref struct Gathered : ISlabSink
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

        public Span<double> Memory => default;

        public void Drain<TVector>(int firstSlab, int endSlab, ReadOnlySpan<double> run)
            where TVector : unmanaged, ISimd<TVector>
        {
            Guard.Length(run, (long)(endSlab - firstSlab) * owner.Points.SlabNodes * width);
            Write<TVector>((owner.Points.FirstFrom(firstSlab), owner.Points.FirstFrom(endSlab)), firstSlab, run, NoAxis);
        }

        /// <summary>Interpolates some points from slabs that hold their stencils.</summary>
        public void Write<TVector>((int Start, int End) points, int firstSlab, ReadOnlySpan<double> slabs, int slopeAxis)
            where TVector : unmanaged, ISimd<TVector>
        {
            fixed (double* nodes = slabs, values = y, added = addend.Rows, diagonal = addend.Diagonal)
            {
                StencilBatch batch = owner.CreateBatch(nodes - ((long)firstSlab * owner.Points.SlabNodes * width), null, width);
                batch.Output = new(values, added, diagonal, addend.Shift);
                owner.Visit<TVector>(batch, points.Start, points.End, scatter: false, slopeAxis);
            }
        }
    }

    private readonly ref struct GatherLoop(Gathered output, ReadOnlySpan<double> grid, int slopeAxis, int tasks) : IParallelLoop
    {
        private readonly Gathered output = output;
        private readonly ReadOnlySpan<double> grid = grid;

        public void Run<TVector>(int task, int worker)
            where TVector : unmanaged, ISimd<TVector> => output.Write<TVector>(ParallelLoops.Range(output.Count, task, tasks), 0, grid, slopeAxis);
    }
}
