namespace Sld.Kernels;

/// <summary>Uses a batch of factored terms. A task meets its batches in order.</summary>
internal interface ITermVisitor
{
    /// <summary>Whether it will ask for derivatives.</summary>
    bool Differentiates { get; }

    void Visit<TVector>(int task, TermBatch batch)
        where TVector : unmanaged, ISimd<TVector>;
}

/// <summary>Factors every term once, on all threads. One pass runs at a time, and it allocates nothing once warm.</summary>
internal sealed class TermPass(TermCovariance covariance)
{
    private TermBatch[] batches = [];

    public TermCovariance Covariance => covariance;

    public static int TaskCount(VecchiaTerms terms) => ParallelLoops.TaskCount(Groups(terms), 64L * terms.Width * terms.Width);

    public void Run<TVisitor>(VecchiaTerms terms, TVisitor visitor, CancellationToken cancellationToken)
        where TVisitor : struct, ITermVisitor, allows ref struct
    {
        if (batches is [] || batches[0].MostSlots <= terms.Width)
        {
            batches = new TermBatch[covariance.Compute.Workers];
            for (int worker = 0; worker < batches.Length; worker++)
            {
                batches[worker] = new(covariance, terms.Width + 1);
            }
        }

        covariance.Compute.For(TaskCount(terms), new Loop<TVisitor> { Visitor = visitor, Batches = batches, Terms = terms, Cancellation = cancellationToken });
    }

    private static int Groups(VecchiaTerms terms) => (terms.Count + Block.Width - 1) / Block.Width;

    private ref struct Loop<TVisitor> : IParallelLoop
        where TVisitor : struct, ITermVisitor, allows ref struct
    {
        public TVisitor Visitor;
        public TermBatch[] Batches;
        public VecchiaTerms Terms;
        public CancellationToken Cancellation;

        public void Run<TVector>(int task, int worker)
            where TVector : unmanaged, ISimd<TVector>
        {
            (int start, int end) = ParallelLoops.Range(Groups(Terms), task, TaskCount(Terms));
            for (int group = start; group < end; group++)
            {
                Cancellation.ThrowIfCancellationRequested();
                Batches[worker].Factor<TVector>(Terms, group * Block.Width, Visitor.Differentiates);
                Visitor.Visit<TVector>(task, Batches[worker]);
            }
        }
    }
}
