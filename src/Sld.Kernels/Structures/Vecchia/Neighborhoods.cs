namespace Sld.Kernels;

/// <summary>
/// The neighbours of a kernel matrix's rows, and what a fit has chosen and found with them. They stay the same as θ changes, so that
/// a likelihood is smooth, until <see cref="RenewNeighbors"/>. Nothing is computed before it is needed.
/// </summary>
internal sealed class Neighborhoods
{
    private readonly KernelOperator owner;
    private readonly Kernel firstKernel;
    private NeighborMetric[]? metrics;
    private NeighborIndex? index;
    private VecchiaTerms? terms;
    private ExactProducts? exact;

    public Neighborhoods(KernelOperator owner, VecchiaStructure structure)
    {
        this.owner = owner;
        firstKernel = owner.Kernel;
        Structure = structure;
        Latent = new(new(firstKernel, Compute), Points, firstKernel.Inputs, Compute);
        FollowOwner();
    }

    public PointSet Points => owner.Points;

    public int Size => owner.Size;

    public ComputeOptions Compute => owner.Compute;

    /// <summary>The settings, with the choices that a fit has made so far.</summary>
    public VecchiaStructure Structure { get; set; }

    public int Neighbors => Structure.Neighbors ?? VecchiaStructure.UsualNeighbors;

    public int PredictionNeighbors => Structure.PredictionNeighbors ?? (2 * Math.Min(Neighbors, VecchiaStructure.MostNeighbors));

    /// <summary>
    /// What predictions interpolate from their neighbours, where that is not the residuals r: what exact products leave of them,
    /// r − A α, or under the Laplace approximation the mode less the prior mean. A model file keeps it.
    /// </summary>
    public double[]? LocalValues { get; set; }

    /// <summary>What the inference has to say of the posterior, or null.</summary>
    public ResultDiagnostic? Finding { get; set; }

    /// <summary>The covariance without noise, always at the current θ.</summary>
    public TermCovariance Latent { get; }

    public NeighborIndex Index => index ??= new(Points, Metrics, Compute, Structure.Trials);

    /// <summary>The exact matrix at the current θ.</summary>
    public ExactProducts Exact => exact ??= ExactProducts.For(owner.Kernel, Points, Compute);

    private NeighborMetric[] Metrics => metrics ??= NeighborMetric.Of(firstKernel, Points.GetOrder(Compute));

    /// <summary>Takes on the matrix's current θ, and keeps the neighbours.</summary>
    public void FollowOwner()
    {
        Latent.Evaluator.SetParameters(owner.Parameters);
        exact = null;
    }

    /// <summary>Chooses neighbours by the current θ from now on, and returns whether that changes them.</summary>
    /// <param name="onlyIfUnlike">Whether to keep neighbours that are still roughly right.</param>
    public bool RenewNeighbors(bool onlyIfUnlike)
    {
        NeighborMetric[] old = Metrics, fresh = NeighborMetric.Of(owner.Kernel, Points.GetOrder(Compute));
        double leeway = onlyIfUnlike || Structure.Trials is not null ? NeighborMetric.Leeway : 1;
        if (old.Length == fresh.Length && old.Zip(fresh).All(pair => pair.First.IsWithin(leeway, pair.Second)))
        {
            return false;
        }

        (metrics, index, terms) = (fresh, null, null);
        return true;
    }

    /// <summary>All the terms, or a sample of them. The last answer is kept.</summary>
    public VecchiaTerms GetTerms(int count, CancellationToken cancellationToken)
    {
        if (terms?.Count != Math.Min(count, Size) || terms.Width != Math.Clamp(Size - 1, 1, Neighbors))
        {
            terms = null;
            terms = ChooseTerms(Neighbors, count, cancellationToken);
        }

        return terms;
    }

    /// <summary>Terms with any number of neighbours, which are not kept.</summary>
    public VecchiaTerms ChooseTerms(int neighbors, int count, CancellationToken cancellationToken) =>
        VecchiaTerms.Choose(Index, neighbors, count, Structure.Trials?.Seed ?? 0, cancellationToken);

    /// <summary>V, at the current θ, on the first rows from coarse to fine.</summary>
    public InducingOperator CreateGlobalPart(int rank) =>
        new(owner.Kernel, Points, Points.Subset(Points.GetOrder(Compute).RowOfRank[..Math.Min(rank, Size)]), restoresDiagonal: false, Compute);
}
