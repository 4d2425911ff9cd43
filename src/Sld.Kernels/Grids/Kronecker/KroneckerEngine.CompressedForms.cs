namespace Sld.Kernels;

/// <summary>
/// The forms when every inner factor is L L′, and each of its derivatives L C L′. With ũ and ṽ the compressed blocks,
/// <code>
/// u′(∂F₀ ⊗ L₁L₁′ ⊗ L₂L₂′)v = ũ′(∂F₀ ⊗ I ⊗ I)ṽ        u′(F₀ ⊗ L₁C L₁′ ⊗ L₂L₂′)v = (F₀ũ)′(I ⊗ C ⊗ I)ṽ
/// </code>
/// So neither block is ever on the full grid.
/// </summary>
internal sealed partial class KroneckerEngine
{
    /// <summary>Whether the inner axes all have that form. If so, their forms are set to the matrices C.</summary>
    private bool TryProject(AxisMatrix[] factors, AxisMatrix[][] derivatives)
    {
        if (!ChooseStages(factors, Precision.Double) || stages.Count < sizes.Length - 1)
        {
            return false;
        }

        foreach ((int axis, LowRankToeplitz factor) in stages)
        {
            if (!axisForms[axis].TrySetProjected(compute, derivatives[axis], factor))
            {
                return false;
            }
        }

        return true;
    }

    private void GetCompressedForms<TSource>(AxisMatrix[] factors, TSource u, TSource v, Span<double> forms)
        where TSource : struct, ISlabSource, allows ref struct
    {
        int outerLength = axisForms[0].Count * Block.Width;
        Span<double> left = Compress<double, TSource>(factors, u, Block.Width, first);
        Span<double> right = Compress<double, TSource>(factors, v, Block.Width, second);
        GetOuterForms(left, right, support: null, forms[..outerLength]);

        Span<double> product = HasFewPanels(left.Length) ? first.Take(2L * left.Length)[left.Length..] : left;
        MultiplyOuter<double>(factors[0], left, product, Block.Width);
        GetCoreForms(factors, product, right, forms[outerLength..]);
    }

    private void GetCoreForms(AxisMatrix[] factors, Span<double> u, Span<double> v, Span<double> forms)
    {
        Runs runs = CutIntoRuns(factors, sourceCycles: 0, Block.Width) with { SlabLength = u.Length / sizes[0] };
        long length = 0;
        for (int axis = 1; axis < sizes.Length; axis++)
        {
            length = Math.Max(length, axisForms[axis].ScratchLength((long)runs.SlabsPerRun * runs.SlabLength));
        }

        Span<double> partial = partialForms.Take((long)runs.Count * forms.Length);
        partial.Clear();
        WorkerScratch<double> memory = Reserve<double>(runs.Count, length);
        compute.For(runs.Count, new CoreFormLoop { Engine = this, U = u, V = v, Runs = runs, Partial = partial, Scratch = memory });
        BlockLoops.SumRows(partial, forms);
    }

    private ref struct CoreFormLoop : IParallelLoop
    {
        public KroneckerEngine Engine;
        public Span<double> U;
        public Span<double> V;
        public Runs Runs;
        public Span<double> Partial;
        public WorkerScratch<double> Scratch;

        public readonly void Run<TVector>(int task, int worker)
            where TVector : unmanaged, ISimd<TVector>
        {
            (int first, int end) = Runs[task];
            Span<double> forms = Partial[(Partial.Length / Runs.Count * task)..];
            for (int axis = 1; axis < Engine.sizes.Length; axis++)
            {
                AxisForms cores = Engine.axisForms[axis];
                int rank = Engine.stages[Engine.StageOf(axis)].Factor.Rank;
                AxisLayout layout = Engine.StageLayout(axis, Engine.stages.Count, end - first, Block.Width) with { Size = rank };
                cores.Add<TVector>(Engine.compute, layout, (0, 1), Runs.Slice(U, task), Runs.Slice(V, task), forms, Scratch[worker]);
                forms = forms[(cores.Count * Block.Width)..];
            }
        }
    }
}
