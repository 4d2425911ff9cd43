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

    /// <summary>Memory for one grid, which the next call to the engine overwrites.</summary>
    public Span<double> Grid(int width) => first.Take((long)Nodes * width);

    /// <summary>Writes a source out.</summary>
    public void Fill<TSource>(TSource source, Span<double> grid)
        where TSource : struct, ISlabSource, allows ref struct => MultiplyInner([], source, grid);

    /// <summary>Returns the product in the engine's own memory. Columns outside <paramref name="needed"/> are left undefined.</summary>
    public ReadOnlySpan<double> Multiply<TSource>(AxisMatrix[] factors, TSource source, int width, ColumnStrips? needed = null)
        where TSource : struct, ISlabSource, allows ref struct
    {
        Span<double> grid = Grid(width);
        if (TryMultiplyCompressed(factors, source, new KeptSlabs(grid), width))
        {
            return grid;
        }

        Span<double> product = HasFewPanels(grid.Length) ? second.Take(grid.Length) : grid;
        MultiplyInner(factors, source, grid);
        MultiplyOuter(factors[0], grid, product, width, needed);
        return product;
    }

    /// <summary>Computes y = (⊗ factors) x for a vector or a block.</summary>
    public void Multiply(AxisMatrix[] factors, ReadOnlySpan<double> x, Span<double> y, int width)
    {
        Guard.Product(x, y, Nodes, width);
        if (TryMultiplyCompressed(factors, new StoredSlabs(x), new KeptSlabs(y), width))
        {
            return;
        }

        if (sizes.Length > 1)
        {
            Span<double> inner = HasFewPanels(y.Length) ? Grid(width) : y;
            MultiplyInner(factors, new StoredSlabs(x), inner);
            x = inner;
        }

        MultiplyOuter(factors[0], x, y, width);
    }

    /// <summary>The first pass: makes the source in <paramref name="grid"/> and applies every factor but the first.</summary>
    public void MultiplyInner<TSource>(AxisMatrix[] factors, TSource source, Span<double> grid)
        where TSource : struct, ISlabSource, allows ref struct
    {
        int width = grid.Length / Nodes;
        Guard.Length(grid, (long)Nodes * width);
        Runs runs = CutIntoRuns(factors, source.Cycles, width, source.Overlap);
        WorkerScratch memory = Reserve(runs.Count, InnerScratchLength(factors));
        compute.For(runs.Count, new InnerLoop<TSource> { Engine = this, Factors = factors, Source = source, Grid = grid, Runs = runs, Scratch = memory });
    }

    /// <summary>The second pass, on a full or a compressed grid. The output may be the input unless the grid has only a few panels.</summary>
    public void MultiplyOuter(AxisMatrix factor, ReadOnlySpan<double> x, Span<double> y, int width, ColumnStrips? needed = null)
    {
        factor.Prepare();
        var layout = new AxisLayout(1, sizes[0], x.Length / sizes[0]);
        int tasks = ParallelLoops.TaskCount(x.Length, (long)Math.Ceiling(factor.Cost / Block.Width));
        if (HasFewPanels(x.Length))
        {
            int parts = Math.Clamp(tasks / layout.PanelCount, 1, factor.MaxParts), groups = Math.Min(tasks, layout.PanelCount);
            WorkerScratch memory = Reserve(groups * parts, factor.ScratchLength(layout[0].LaneCount));
            compute.For(groups * parts, new PartLoop { Factor = factor, Layout = layout, X = x, Y = y, Groups = groups, Parts = parts, Scratch = memory });
            return;
        }

        ReadOnlySpan<(int, int)> strips = needed is null ? allColumns.For(width)[..((layout.Inner + allColumns.Widest - 1) / allColumns.Widest)] : needed.For(width);
        tasks = Math.Min(tasks, strips.Length);
        WorkerScratch stripMemory = Reserve(tasks, ((long)sizes[0] * allColumns.Widest) + factor.ScratchLength(Panel.MaxLanes));
        compute.For(tasks, new StripLoop { Factor = factor, Strips = strips, X = x, Y = y, Tasks = tasks, Scratch = stripMemory });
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

    private WorkerScratch Reserve(int tasks, long length)
    {
        length = Block.WholeRows(length);
        return new(scratch.Take(length * Math.Min(tasks, compute.Workers)), (int)length);
    }

    private readonly record struct Runs(int Slabs, int SlabsPerRun, int SlabLength)
    {
        public int Count => (Slabs + SlabsPerRun - 1) / SlabsPerRun;

        public (int First, int End) this[int run] => (run * SlabsPerRun, Math.Min((run + 1) * SlabsPerRun, Slabs));

        public Span<double> Slice(Span<double> grid, int run) => grid[(this[run].First * SlabLength)..(this[run].End * SlabLength)];
    }

    private readonly ref struct WorkerScratch(Span<double> memory, int length)
    {
        private readonly Span<double> memory = memory;

        public Span<double> this[int worker] => memory.Slice(worker * length, length);
    }

    private ref struct InnerLoop<TSource> : IParallelLoop
        where TSource : struct, ISlabSource, allows ref struct
    {
        public KroneckerEngine Engine;
        public AxisMatrix[] Factors;
        public TSource Source;
        public Span<double> Grid;
        public Runs Runs;
        public WorkerScratch Scratch;

        public readonly void Run<TVector>(int task, int worker)
            where TVector : unmanaged, ISimd<TVector>
        {
            (int first, int end) = Runs[task];
            Span<double> run = Runs.Slice(Grid, task);
            Source.Fill<TVector>(first, end, run);

            // A lengthened run is multiplied in pieces, each of which stays in cache for all the factors.
            int pieceLength = Math.Max(RunLength / Runs.SlabLength, 1) * Runs.SlabLength;
            for (int start = 0; start < run.Length; start += pieceLength)
            {
                Span<double> piece = run.Slice(start, Math.Min(pieceLength, run.Length - start));
                for (int axis = Factors.Length - 1; axis > 0; axis--)
                {
                    Factors[axis].Multiply<TVector>(Engine.LayoutAlong(axis, piece.Length / Runs.SlabLength, piece.Length), piece, piece, Scratch[worker]);
                }
            }
        }
    }

    private ref struct PartLoop : IParallelLoop
    {
        public AxisMatrix Factor;
        public AxisLayout Layout;
        public ReadOnlySpan<double> X;
        public Span<double> Y;
        public int Groups;
        public int Parts;
        public WorkerScratch Scratch;

        public readonly void Run<TVector>(int task, int worker)
            where TVector : unmanaged, ISimd<TVector> =>
            Factor.Multiply<TVector>(Layout, ParallelLoops.Range(Layout.PanelCount, task / Parts, Groups), (task % Parts, Parts), X, Y, Scratch[worker]);
    }

    private ref struct StripLoop : IParallelLoop
    {
        public AxisMatrix Factor;
        public ReadOnlySpan<(int Start, int Length)> Strips;
        public ReadOnlySpan<double> X;
        public Span<double> Y;
        public int Tasks;
        public WorkerScratch Scratch;

        public readonly void Run<TVector>(int task, int worker)
            where TVector : unmanaged, ISimd<TVector>
        {
            int rows = Factor.Size, stride = X.Length / rows;
            (int first, int end) = ParallelLoops.Range(Strips.Length, task, Tasks);
            Span<double> own = Scratch[worker][..(int)Factor.ScratchLength(Panel.MaxLanes)];
            foreach ((int start, int widest) in Strips[first..end])
            {
                int length = Math.Min(widest, stride - start);
                Span<double> strip = Scratch[worker].Slice(own.Length, rows * length);
                ColumnStrips.Copy(X[start..], stride, strip, length, rows, length);
                Factor.Multiply<TVector>(new(1, rows, length), strip, strip, own);
                ColumnStrips.Copy(strip, length, Y[start..], stride, rows, length);
            }
        }
    }
}
