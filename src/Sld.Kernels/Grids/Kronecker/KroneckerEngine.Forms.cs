namespace Sld.Kernels;

/// <summary>The forms u′(… ⊗ ∂F ⊗ …)v. Both blocks are put on the grid once, whatever the number of parameters.</summary>
internal sealed partial class KroneckerEngine
{
    private readonly AxisForms[] axisForms;
    private readonly AlignedBuffer partialForms = new();

    /// <summary>Writes a row of lanes for each axis in turn and each matrix of <c>derivatives[axis]</c>, put in place of that axis's factor.</summary>
    /// <param name="factors">One matrix per axis.</param>
    /// <param name="derivatives">Per axis, the matrices that replace its factor.</param>
    /// <param name="u">The left block.</param>
    /// <param name="v">The right block.</param>
    /// <param name="forms">Receives a block.</param>
    /// <param name="support">Null, or the only columns in which u is not zero.</param>
    public void GetForms<TSource>(AxisMatrix[] factors, AxisMatrix[][] derivatives, TSource u, TSource v, Span<double> forms, ColumnStrips? support = null)
        where TSource : struct, ISlabSource, allows ref struct
    {
        axisForms[0].Set(derivatives[0]);
        if (TryProject(factors, derivatives))
        {
            GetCompressedForms(factors, u, v, forms);
            return;
        }

        for (int axis = 1; axis < sizes.Length; axis++)
        {
            axisForms[axis].Set(derivatives[axis]);
        }

        Span<double> left = Grid<double>(Block.Width), right = second.Take(left.Length);
        int outerLength = axisForms[0].Count * Block.Width;
        Fill(u, left);
        if (sizes.Length == 1)
        {
            Fill(v, right);
        }
        else
        {
            // The inner axes pair F₀u with v, slab by slab, and leave v times the inner factors in its place.
            MultiplyOuter(factors[0], left, right, Block.Width);
            GetInnerForms(factors, v, right, forms[outerLength..]);
        }

        GetOuterForms(left, right, support, forms[..outerLength]);
    }

    private void GetInnerForms<TSource>(AxisMatrix[] factors, TSource v, Span<double> grid, Span<double> forms)
        where TSource : struct, ISlabSource, allows ref struct
    {
        Runs runs = CutIntoRuns(factors, v.Cycles, Block.Width);
        long runLength = (long)runs.SlabsPerRun * runs.SlabLength, length = InnerScratchLength(factors);
        for (int axis = 1; axis < sizes.Length; axis++)
        {
            length = Math.Max(length, axisForms[axis].ScratchLength(runLength));
        }

        Span<double> partial = partialForms.Take((long)runs.Count * forms.Length);
        partial.Clear();
        WorkerScratch<double> memory = Reserve<double>(runs.Count, (2 * runLength) + length);
        compute.For(runs.Count, new InnerFormLoop<TSource> { Engine = this, Factors = factors, Source = v, Grid = grid, Runs = runs, Partial = partial, Scratch = memory });
        BlockLoops.SumRows(partial, forms);
    }

    private void GetOuterForms(ReadOnlySpan<double> u, ReadOnlySpan<double> v, ColumnStrips? support, Span<double> forms)
    {
        AxisForms outer = axisForms[0];
        bool whole = HasFewPanels(u.Length);
        ReadOnlySpan<(int, int)> strips = whole ? default : StripsOf(u.Length, Block.Width, support);
        int tasks = Math.Min(ParallelLoops.TaskCount(u.Length / Block.Width, (long)outer.Cost), whole ? outer.MaxParts : strips.Length);
        long stripLength = (long)sizes[0] * allColumns.Widest;
        Span<double> partial = partialForms.Take((long)tasks * forms.Length);
        partial.Clear();
        WorkerScratch<double> memory = Reserve<double>(tasks, whole ? outer.ScratchLength(u.Length) : (2 * stripLength) + outer.ScratchLength(stripLength));
        compute.For(tasks, new OuterFormLoop { Engine = this, U = u, V = v, Strips = strips, Partial = partial, Tasks = tasks, Scratch = memory });
        BlockLoops.SumRows(partial, forms);
    }

    private ref struct InnerFormLoop<TSource> : IParallelLoop
        where TSource : struct, ISlabSource, allows ref struct
    {
        public KroneckerEngine Engine;
        public AxisMatrix[] Factors;
        public TSource Source;
        public Span<double> Grid;
        public Runs Runs;
        public Span<double> Partial;
        public WorkerScratch<double> Scratch;

        public readonly void Run<TVector>(int task, int worker)
            where TVector : unmanaged, ISimd<TVector>
        {
            (int first, int end) = Runs[task];
            Span<double> run = Runs.Slice(Grid, task), forms = Partial[(Partial.Length / Runs.Count * task)..];
            Span<double> v = Scratch[worker][..run.Length], spare = Scratch[worker].Slice(run.Length, run.Length), rest = Scratch[worker][(2 * run.Length)..];
            Source.Fill<TVector, double>(first, end, v);

            // Each factor is applied to v for good once its own axis is done, so only the later ones are applied afresh.
            for (int axis = 1; axis < Factors.Length; axis++)
            {
                Span<double> others = v;
                for (int later = axis + 1; later < Factors.Length; later++, others = spare)
                {
                    Factors[later].Multiply<TVector, double>(Engine.LayoutAlong(later, end - first, run.Length), others, spare, rest);
                }

                AxisLayout layout = Engine.LayoutAlong(axis, end - first, run.Length);
                Engine.axisForms[axis].Add<TVector>(Engine.compute, layout, (0, 1), run, others, forms, rest);
                forms = forms[(Engine.axisForms[axis].Count * Block.Width)..];
                Factors[axis].Multiply<TVector, double>(layout, v, axis == Factors.Length - 1 ? run : v, rest);
            }
        }
    }

    private ref struct OuterFormLoop : IParallelLoop
    {
        public KroneckerEngine Engine;
        public ReadOnlySpan<double> U;
        public ReadOnlySpan<double> V;

        /// <summary>Empty when the grid is taken whole, and the tasks share out the matrices.</summary>
        public ReadOnlySpan<(int Start, int Length)> Strips;
        public Span<double> Partial;
        public int Tasks;
        public WorkerScratch<double> Scratch;

        public readonly void Run<TVector>(int task, int worker)
            where TVector : unmanaged, ISimd<TVector>
        {
            int rows = Engine.sizes[0], stride = U.Length / rows;
            Span<double> forms = Partial[(Partial.Length / Tasks * task)..], memory = Scratch[worker];
            if (Strips.IsEmpty)
            {
                Engine.axisForms[0].Add<TVector>(Engine.compute, new(1, rows, stride), (task, Tasks), U, V, forms, memory);
            }

            (int first, int end) = ParallelLoops.Range(Strips.Length, task, Tasks);
            foreach ((int start, int widest) in Strips[first..end])
            {
                int length = Math.Min(widest, stride - start);
                Span<double> u = memory[..(rows * length)], v = memory.Slice(u.Length, u.Length);
                ColumnStrips.Copy(U[start..], stride, u, length, rows, length);
                ColumnStrips.Copy(V[start..], stride, v, length, rows, length);
                Engine.axisForms[0].Add<TVector>(Engine.compute, new(1, rows, length), (0, 1), u, v, forms, memory[(2 * u.Length)..]);
            }
        }
    }
}
