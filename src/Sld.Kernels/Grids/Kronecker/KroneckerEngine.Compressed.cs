namespace Sld.Kernels;

/// <summary>
/// The product when some inner factors are L L′ with few columns. Each run of slabs is made and compressed in cache, the outer factor
/// acts on the small grid, and each run is expanded and handed on in cache. The full grid need never reach memory.
/// </summary>
internal sealed partial class KroneckerEngine
{
    /// <summary>The axes that are compressed, in order. The one that shrinks most comes first, to spare the others the most.</summary>
    private readonly List<(int Axis, LowRankToeplitz Factor)> stages = [];

    /// <summary>Does nothing and returns false unless some inner factor has a low rank.</summary>
    public bool TryMultiplyCompressed<TReal, TSource, TSink>(AxisMatrix[] factors, TSource source, TSink sink, int width)
        where TReal : unmanaged
        where TSource : struct, ISlabSource, allows ref struct
        where TSink : struct, ISlabSink<TReal>, allows ref struct
    {
        if (!ChooseStages(factors, typeof(TReal) == typeof(float) ? Precision.Single : Precision.Double))
        {
            return false;
        }

        Span<TReal> grid = Compress<TReal, TSource>(factors, source, width);
        Span<TReal> product = HasFewPanels(grid.Length) ? second.Take<TReal>(2L * grid.Length)[grid.Length..] : grid;
        MultiplyOuter<TReal>(factors[0], grid, product, width);
        Expand(factors, product, sink, width);
        return true;
    }

    /// <summary>Decides which axes <see cref="Compress"/> and <see cref="Expand"/> act on, and says whether there are any.</summary>
    public bool ChooseStages(AxisMatrix[] factors, Precision precision)
    {
        stages.Clear();
        for (int axis = factors.Length - 1; axis > 0; axis--)
        {
            if (factors[axis].Compressed(lines: Nodes / sizes[axis], precision) is { } factor)
            {
                int place = 0;
                while (place < stages.Count && (long)stages[place].Factor.Rank * sizes[axis] <= (long)factor.Rank * sizes[stages[place].Axis])
                {
                    place++;
                }

                stages.Insert(place, (axis, factor));
            }
        }

        return stages.Count > 0;
    }

    /// <summary>The first pass: applies L′ along the compressed axes, and the whole factor along the other inner ones.</summary>
    /// <remarks>The result is in <paramref name="destination"/>, or else in the engine's own memory.</remarks>
    public Span<TReal> Compress<TReal, TSource>(AxisMatrix[] factors, TSource source, int width, AlignedBuffer? destination = null)
        where TReal : unmanaged
        where TSource : struct, ISlabSource, allows ref struct
    {
        int length = (int)StageLayout(0, stages.Count, sizes[0], width).Length;

        // Reserving a whole grid spares a new array whenever the rank grows, and untouched pages cost nothing.
        Span<TReal> grid = (destination ?? second).Take<TReal>(Math.Max((long)Nodes * width, HasFewPanels(length) ? 2L * length : 0))[..length];
        WorkerScratch<TReal> memory = PlanStages<TReal>(factors, source.Cycles, width, out Runs runs, out int runLength);
        ParallelLoops<TReal>.For(compute, runs.Count, new CompressLoop<TReal, TSource>
        {
            Engine = this,
            Factors = factors,
            Source = source,
            Grid = grid,
            Runs = runs with { SlabLength = length / sizes[0] },
            RunLength = runLength,
            Width = width,
            Scratch = memory,
        });
        return grid;
    }

    /// <summary>The last pass: applies L along the compressed axes.</summary>
    public void Expand<TReal, TSink>(AxisMatrix[] factors, Span<TReal> grid, TSink sink, int width)
        where TReal : unmanaged
        where TSink : struct, ISlabSink<TReal>, allows ref struct
    {
        WorkerScratch<TReal> memory = PlanStages<TReal>(factors, sink.Cycles, width, out Runs runs, out int runLength);
        ParallelLoops<TReal>.For(compute, runs.Count, new ExpandLoop<TReal, TSink>
        {
            Engine = this,
            Sink = sink,
            Grid = grid,
            Runs = runs with { SlabLength = grid.Length / sizes[0] },
            RunLength = runLength,
            Width = width,
            Scratch = memory,
        });
    }

    /// <summary>A worker's scratch memory holds two runs, which the stages write in turn, and then what a factor needs.</summary>
    private WorkerScratch<TReal> PlanStages<TReal>(AxisMatrix[] factors, long cycles, int width, out Runs runs, out int runLength)
        where TReal : unmanaged
    {
        runs = CutIntoRuns(factors, cycles, width);
        runLength = (int)Block.WholeRows((long)runs.SlabsPerRun * runs.SlabLength);
        long rest = 0;
        for (int axis = 1; axis < sizes.Length; axis++)
        {
            int stage = StageOf(axis);
            rest = Math.Max(rest, stage < stages.Count ? stages[stage].Factor.ScratchLength : factors[axis].Prepare().ScratchLength(Panel.MaxLanes));
        }

        return Reserve<TReal>(runs.Count, (2L * runLength) + rest);
    }

    /// <summary>The number of stages, for an axis that is not compressed.</summary>
    private int StageOf(int axis)
    {
        int stage = 0;
        while (stage < stages.Count && stages[stage].Axis != axis)
        {
            stage++;
        }

        return stage;
    }

    /// <summary>A run of slabs seen along one axis, after some stages have compressed others.</summary>
    private AxisLayout StageLayout(int axis, int stagesDone, int slabs, int width)
    {
        (int outer, int inner) = (1, width);
        for (int other = 0; other < sizes.Length; other++)
        {
            int stage = StageOf(other), extent = other == 0 ? slabs : stage < stagesDone ? stages[stage].Factor.Rank : sizes[other];
            outer *= other < axis ? extent : 1;
            inner *= other > axis ? extent : 1;
        }

        return new(outer, sizes[axis], inner);
    }

    private ref struct CompressLoop<TReal, TSource> : IParallelLoop
        where TReal : unmanaged
        where TSource : struct, ISlabSource, allows ref struct
    {
        public KroneckerEngine Engine;
        public AxisMatrix[] Factors;
        public TSource Source;
        public Span<TReal> Grid;
        public Runs Runs;
        public int RunLength;
        public int Width;
        public WorkerScratch<TReal> Scratch;

        public readonly void Run<TVector>(int task, int worker)
            where TVector : unmanaged, ISimd<TVector>
        {
            (int first, int end) = Runs[task];
            int stages = Engine.stages.Count;
            Span<TReal> memory = Scratch[worker], rest = memory[(2 * RunLength)..], run = memory[..((end - first) * Engine.SlabNodes * Width)];
            Source.Fill<TVector, TReal>(first, end, run);
            for (int stage = 0; stage < stages; stage++)
            {
                (int axis, LowRankToeplitz factor) = Engine.stages[stage];
                Span<TReal> next = stage == stages - 1 ? Runs.Slice(Grid, task) : memory.Slice((stage + 1) % 2 * RunLength, RunLength);
                run = factor.Compress<TVector, TReal>(Engine.StageLayout(axis, stage, end - first, Width), run, next, rest);
            }

            for (int axis = Factors.Length - 1; axis > 0; axis--)
            {
                if (Engine.StageOf(axis) == stages)
                {
                    Factors[axis].Multiply<TVector, TReal>(Engine.StageLayout(axis, stages, end - first, Width), run, run, rest);
                }
            }
        }
    }

    private ref struct ExpandLoop<TReal, TSink> : IParallelLoop
        where TReal : unmanaged
        where TSink : struct, ISlabSink<TReal>, allows ref struct
    {
        public KroneckerEngine Engine;
        public TSink Sink;
        public Span<TReal> Grid;
        public Runs Runs;
        public int RunLength;
        public int Width;
        public WorkerScratch<TReal> Scratch;

        public readonly void Run<TVector>(int task, int worker)
            where TVector : unmanaged, ISimd<TVector>
        {
            (int first, int end) = Runs[task];
            Span<TReal> memory = Scratch[worker], rest = memory[(2 * RunLength)..], run = Runs.Slice(Grid, task);
            for (int stage = Engine.stages.Count - 1; stage >= 0; stage--)
            {
                (int axis, LowRankToeplitz factor) = Engine.stages[stage];
                Span<TReal> next = stage == 0 && !Sink.Memory.IsEmpty
                    ? Sink.Memory[(first * Engine.SlabNodes * Width)..] : memory.Slice(stage % 2 * RunLength, RunLength);
                run = factor.Expand<TVector, TReal>(Engine.StageLayout(axis, stage, end - first, Width), run, next, rest);
            }

            Sink.Drain<TVector>(first, end, run);
        }
    }
}
