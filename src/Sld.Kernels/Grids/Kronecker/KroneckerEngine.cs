namespace Sld.Kernels;

/// <summary>
/// Multiplies by a Kronecker product in two passes over memory. The first makes each run of slabs and applies the inner factors
/// while it is in cache; the second applies the outermost factor. Grids are row-major, so put the longest axis first.
/// The engine owns the scratch memory, and serves one caller at a time.
/// </summary>
internal sealed partial class KroneckerEngine
{
    /// <summary>The doubles in a run of slabs, unless one slab is longer: half of a typical second-level cache.</summary>
    private const int RunLength = 1 << 16;

    /// <summary>A run that is lengthened to spare a source its overlap still fits a share of the last cache: this many doubles.</summary>
    private const int LongestRun = 1 << 19;

    /// <summary>Runs are not lengthened to fewer than this, so that threads can share them evenly.</summary>
    private const int FewestRuns = 16;

    /// <summary>With fewer panels than this, threads share the rows of each panel instead of taking strips.</summary>
    private const int FewPanels = 8;

    private readonly int[] sizes;
    private readonly ComputeOptions compute;
    private readonly ColumnStrips allColumns;
    private readonly AlignedBuffer first = new(), second = new(), scratch = new();

    public KroneckerEngine(int[] sizes, ComputeOptions compute)
    {
        this.sizes = sizes;
        this.compute = compute;
        Nodes = CountNodes(sizes);
        allColumns = new(sizes[0], SlabNodes);
        axisForms = [.. sizes.Select(static _ => new AxisForms())];
    }

    public int Nodes { get; }

    private int SlabNodes => Nodes / sizes[0];

    /// <summary>The size of a product of axes.</summary>
    /// <exception cref="ArgumentException">A block on it would not fit an array.</exception>
    public static int CountNodes(IReadOnlyList<int> sizes, string alternative = "")
    {
        double nodes = sizes.Aggregate(1.0, static (product, size) => product * size);
        return nodes <= Block.MaxRows ? (int)nodes : throw new ArgumentException(FormattableString.Invariant(
            $"A grid of {string.Join(" × ", sizes)} has {nodes:G3} nodes, and the limit is {Block.MaxRows:N0}. {alternative}").TrimEnd());
    }

    /// <summary>Whether this product is to be made in floats, which it then must be. A single vector stays in doubles, as solves need it to.</summary>
    public bool ChooseFloats(AxisMatrix[] factors, int width)
    {
        if (width == 1 || !PrecisionScope.AllowsFloats(compute))
        {
            return false;
        }

        // The factors may be applied in any order, so no partial product of their scales may leave the range.
        (double least, double most) = (1, 1);
        foreach (AxisMatrix factor in factors)
        {
            (least, most) = (least * Math.Min(factor.Scale, 1), most * Math.Max(factor.Scale, 1));
            if (!factor.TakesFloats || !Reals.FitsFloats(least) || !Reals.FitsFloats(most))
            {
                return false;
            }
        }

        PrecisionScope.NoteFloats();
        return true;
    }

    /// <summary>Memory for one grid, which the next call to the engine overwrites.</summary>
    public Span<TReal> Grid<TReal>(int width)
        where TReal : unmanaged => first.Take<TReal>((long)Nodes * width);

    /// <summary>Writes a source out.</summary>
    public void Fill<TReal, TSource>(TSource source, Span<TReal> grid)
        where TReal : unmanaged
        where TSource : struct, ISlabSource, allows ref struct => MultiplyInner([], source, grid);

    /// <inheritdoc cref="Multiply{TReal, TSource}"/>
    public ReadOnlySpan<double> Multiply<TSource>(AxisMatrix[] factors, TSource source, int width, ColumnStrips? needed = null)
        where TSource : struct, ISlabSource, allows ref struct => Multiply<double, TSource>(factors, source, width, needed);

    /// <summary>Returns the product in the engine's own memory. Columns outside <paramref name="needed"/> are left undefined.</summary>
    public ReadOnlySpan<TReal> Multiply<TReal, TSource>(AxisMatrix[] factors, TSource source, int width, ColumnStrips? needed = null)
        where TReal : unmanaged
        where TSource : struct, ISlabSource, allows ref struct
    {
        Span<TReal> grid = Grid<TReal>(width);
        if (TryMultiplyCompressed<TReal, TSource, KeptSlabs<TReal>>(factors, source, new(grid), width))
        {
            return grid;
        }

        Span<TReal> product = HasFewPanels(grid.Length) ? second.Take<TReal>(grid.Length) : grid;
        MultiplyInner(factors, source, grid);
        MultiplyOuter<TReal>(factors[0], grid, product, width, needed);
        return product;
    }

    /// <summary>Computes y = (⊗ factors) x in floats if <see cref="ChooseFloats"/> says so, and else returns false. The output may be the input.</summary>
    public bool TryMultiplyInFloats(AxisMatrix[] factors, ReadOnlySpan<double> x, Span<double> y, int width)
    {
        bool inFloats = ChooseFloats(factors, width);
        if (inFloats)
        {
            Reals.Widen(compute, Multiply<float, StoredSlabs>(factors, new(x), width), y);
        }

        return inFloats;
    }

    /// <summary>Computes y = (⊗ factors) x for a vector or a block.</summary>
    public void Multiply(AxisMatrix[] factors, ReadOnlySpan<double> x, Span<double> y, int width)
    {
        Guard.Product(x, y, Nodes, width);
        if (TryMultiplyInFloats(factors, x, y, width) || TryMultiplyCompressed<double, StoredSlabs, KeptSlabs<double>>(factors, new(x), new(y), width))
        {
            return;
        }

        if (sizes.Length > 1)
        {
            Span<double> inner = HasFewPanels(y.Length) ? Grid<double>(width) : y;
            MultiplyInner(factors, new StoredSlabs(x), inner);
            x = inner;
        }

        MultiplyOuter(factors[0], x, y, width);
    }

    /// <summary>The first pass: makes the source in <paramref name="grid"/> and applies every factor but the first.</summary>
    public void MultiplyInner<TReal, TSource>(AxisMatrix[] factors, TSource source, Span<TReal> grid)
        where TReal : unmanaged
        where TSource : struct, ISlabSource, allows ref struct
    {
        int width = grid.Length / Nodes;
        Guard.Length(grid, (long)Nodes * width);
        Runs runs = CutIntoRuns(factors, source.Cycles, width, source.Overlap);
        WorkerScratch<TReal> memory = Reserve<TReal>(runs.Count, InnerScratchLength(factors));
        ParallelLoops<TReal>.For(compute, runs.Count,
            new InnerLoop<TReal, TSource> { Engine = this, Factors = factors, Source = source, Grid = grid, Runs = runs, Scratch = memory });
    }

    /// <summary>The second pass, on a full or a compressed grid. The output may be the input unless the grid has only a few panels.</summary>
    public void MultiplyOuter<TReal>(AxisMatrix factor, ReadOnlySpan<TReal> x, Span<TReal> y, int width, ColumnStrips? needed = null)
        where TReal : unmanaged
    {
        factor.Prepare();
        var layout = new AxisLayout(1, sizes[0], x.Length / sizes[0]);
        int tasks = ParallelLoops.TaskCount(x.Length, (long)Math.Ceiling(factor.Cost / Block.Width));
        if (HasFewPanels(x.Length))
        {
            int parts = Math.Clamp(tasks / layout.PanelCount, 1, factor.MaxParts), groups = Math.Min(tasks, layout.PanelCount);
            WorkerScratch<TReal> memory = Reserve<TReal>(groups * parts, factor.ScratchLength(layout[0].LaneCount));
            ParallelLoops<TReal>.For(compute, groups * parts,
                new PartLoop<TReal> { Factor = factor, Layout = layout, X = x, Y = y, Groups = groups, Parts = parts, Scratch = memory });
            return;
        }

        ReadOnlySpan<(int, int)> strips = StripsOf(x.Length, width, needed);
        tasks = Math.Min(tasks, strips.Length);
        WorkerScratch<TReal> stripMemory = Reserve<TReal>(tasks, ((long)sizes[0] * allColumns.Widest) + factor.ScratchLength(Panel.MaxLanes));
        ParallelLoops<TReal>.For(compute, tasks, new StripLoop<TReal> { Factor = factor, Strips = strips, X = x, Y = y, Tasks = tasks, Scratch = stripMemory });
    }

    private static long InnerScratchLength(AxisMatrix[] factors)
    {
        long length = 0;
        for (int axis = 1; axis < factors.Length; axis++)
        {
            length = Math.Max(length, factors[axis].Prepare().ScratchLength(Panel.MaxLanes));
        }

        return length;
    }

    private bool HasFewPanels(int gridLength) => gridLength / sizes[0] < FewPanels * Panel.MaxLanes;

    /// <summary>The needed strips of a full grid, or else all those of a full or a compressed one. The last may reach past a compressed slab.</summary>
    private ReadOnlySpan<(int, int)> StripsOf(int gridLength, int width, ColumnStrips? needed)
    {
        int slabLength = gridLength / sizes[0];
        int count = (slabLength + allColumns.Widest - 1) / allColumns.Widest;
        return needed is null ? allColumns.For(width)[..count] : needed.For(width);
    }

    private Runs CutIntoRuns(AxisMatrix[] factors, long sourceCycles, int width, int overlap = 0)
    {
        double cycles = sourceCycles;
        for (int axis = 1; axis < factors.Length; axis++)
        {
            cycles += factors[axis].Cost * Nodes * width / Block.Width;
        }

        int tasks = ParallelLoops.TaskCount((long)cycles, 1), slabLength = SlabNodes * width;
        int inCache = Math.Min((sizes[0] + tasks - 1) / tasks, RunLength / slabLength);
        int sparing = Math.Min(4 * overlap, Math.Min(sizes[0] / FewestRuns, LongestRun / slabLength));
        return new(sizes[0], Math.Max(Math.Max(inCache, sparing), 1), slabLength);
    }

    /// <summary>A run of slabs, seen along one of the inner axes.</summary>
    private AxisLayout LayoutAlong(int axis, int slabs, int runLength)
    {
        for (int outer = 1; outer < axis; outer++)
        {
            slabs *= sizes[outer];
        }

        return new(slabs, sizes[axis], runLength / slabs / sizes[axis]);
    }

    private WorkerScratch<TReal> Reserve<TReal>(int tasks, long length)
        where TReal : unmanaged
    {
        length = Block.WholeRows(length);
        return new(scratch.Take<TReal>(length * Math.Min(tasks, compute.Workers)), (int)length);
    }

    private readonly record struct Runs(int Slabs, int SlabsPerRun, int SlabLength)
    {
        public int Count => (Slabs + SlabsPerRun - 1) / SlabsPerRun;

        public (int First, int End) this[int run] => (run * SlabsPerRun, Math.Min((run + 1) * SlabsPerRun, Slabs));

        public Span<TReal> Slice<TReal>(Span<TReal> grid, int run) => grid[(this[run].First * SlabLength)..(this[run].End * SlabLength)];
    }

    private readonly ref struct WorkerScratch<TReal>(Span<TReal> memory, int length)
    {
        private readonly Span<TReal> memory = memory;

        public Span<TReal> this[int worker] => memory.Slice(worker * length, length);
    }

    private ref struct InnerLoop<TReal, TSource> : IParallelLoop
        where TReal : unmanaged
        where TSource : struct, ISlabSource, allows ref struct
    {
        public KroneckerEngine Engine;
        public AxisMatrix[] Factors;
        public TSource Source;
        public Span<TReal> Grid;
        public Runs Runs;
        public WorkerScratch<TReal> Scratch;

        public readonly void Run<TVector>(int task, int worker)
            where TVector : unmanaged, ISimd<TVector>
        {
            (int first, int end) = Runs[task];
            Span<TReal> run = Runs.Slice(Grid, task);
            Source.Fill<TVector, TReal>(first, end, run);

            // A lengthened run is multiplied in pieces, each of which stays in cache for all the factors.
            int pieceLength = Math.Max(RunLength / Runs.SlabLength, 1) * Runs.SlabLength;
            for (int start = 0; start < run.Length; start += pieceLength)
            {
                Span<TReal> piece = run.Slice(start, Math.Min(pieceLength, run.Length - start));
                for (int axis = Factors.Length - 1; axis > 0; axis--)
                {
                    Factors[axis].Multiply<TVector, TReal>(
                        Engine.LayoutAlong(axis, piece.Length / Runs.SlabLength, piece.Length), piece, piece, Scratch[worker]);
                }
            }
        }
    }

    private ref struct PartLoop<TReal> : IParallelLoop
        where TReal : unmanaged
    {
        public AxisMatrix Factor;
        public AxisLayout Layout;
        public ReadOnlySpan<TReal> X;
        public Span<TReal> Y;
        public int Groups;
        public int Parts;
        public WorkerScratch<TReal> Scratch;

        public readonly void Run<TVector>(int task, int worker)
            where TVector : unmanaged, ISimd<TVector> =>
            Factor.Multiply<TVector, TReal>(Layout, ParallelLoops.Range(Layout.PanelCount, task / Parts, Groups), (task % Parts, Parts), X, Y, Scratch[worker]);
    }

    private ref struct StripLoop<TReal> : IParallelLoop
        where TReal : unmanaged
    {
        public AxisMatrix Factor;
        public ReadOnlySpan<(int Start, int Length)> Strips;
        public ReadOnlySpan<TReal> X;
        public Span<TReal> Y;
        public int Tasks;
        public WorkerScratch<TReal> Scratch;

        public readonly void Run<TVector>(int task, int worker)
            where TVector : unmanaged, ISimd<TVector>
        {
            int rows = Factor.Size, stride = X.Length / rows;
            (int first, int end) = ParallelLoops.Range(Strips.Length, task, Tasks);
            Span<TReal> own = Scratch[worker][..(int)Factor.ScratchLength(Panel.MaxLanes)];
            foreach ((int start, int widest) in Strips[first..end])
            {
                int length = Math.Min(widest, stride - start);
                Span<TReal> strip = Scratch[worker].Slice(own.Length, rows * length);
                ColumnStrips.Copy(X[start..], stride, strip, length, rows, length);
                Factor.Multiply<TVector, TReal>(new(1, rows, length), strip, strip, own);
                ColumnStrips.Copy(strip, length, Y[start..], stride, rows, length);
            }
        }
    }
}
