namespace Sld.Kernels;

/// <summary>
/// Vecchia's approximation, for scattered points in any number of inputs and any kernel. The rows are put in order from coarse to
/// fine, and each is conditioned on its m nearest earlier rows, in O(n m³) time and O(n m) memory. A fit measures what that loses,
/// and chooses whatever is null here. The fitted model's structure has its choices filled in.
/// </summary>
/// <remarks>
/// With Gaussian noise a model conditions the observations themselves, noise included. Other likelihoods, and the operator that
/// <see cref="KernelStructure.Build"/> returns, approximate the latent function, whose diagonal is raised by one part in 10⁸.
/// </remarks>
public sealed record VecchiaStructure : KernelStructure
{
    /// <summary>Where a choice of neighbours starts.</summary>
    internal const int UsualNeighbors = 30;

    /// <summary>Eight matrices of this size take a worker 134 MB.</summary>
    internal const int MostNeighbors = 2048;

    /// <summary>The earlier rows that each row is conditioned on. Null starts at 30, and doubles while that gains enough and the budget allows.</summary>
    public int? Neighbors { get; init => field = value is int count ? Guard.AtLeast(count, 1, nameof(Neighbors)) : null; }

    /// <summary>
    /// The nearest rows that a prediction is conditioned on; a few coarser rows join them. Null takes twice <see cref="Neighbors"/>
    /// if that is given, and otherwise as many as still sharpen predictions, up to 512.
    /// </summary>
    public int? PredictionNeighbors { get; init => field = value is int count ? Guard.AtLeast(count, 1, nameof(PredictionNeighbors)) : null; }

    /// <summary>
    /// The size of a global part of low rank, which leaves the neighbours only the fine detail; zero for none. It suits smooth functions
    /// of many inputs, or under heavy noise. It needs Gaussian noise, and 32 bytes per row for each point.
    /// </summary>
    public int InducingPoints { get; init => field = Guard.AtLeast(value, 0, nameof(InducingPoints)); }

    /// <summary>
    /// Whether to correct the posterior mean by a solve with exact products, as far as the budget goes. Null does so where it is cheap, and,
    /// unless <see cref="Neighbors"/> is given, where neighbours alone fall short. It needs Gaussian noise.
    /// </summary>
    public bool? ExactMean { get; init; }

    /// <summary>
    /// The work that may go into more neighbours and exact products, in seconds of one core. It is counted by a cost model and never
    /// by a clock, so results repeat. The default is 60.
    /// </summary>
    public double Budget
    {
        get;
        init => field = value >= 0 && double.IsFinite(value) ? value : throw new ArgumentOutOfRangeException(nameof(Budget), value, "Budget must be finite, and not negative.");
    } = 60;

    /// <summary>
    /// Null for the whole likelihood, or the number of its terms to sample. Each still has its neighbours from all the data, so the
    /// weighted sum is unbiased. Every kernel gets the same sample, which makes it a cheap way to compare them. It needs Gaussian noise
    /// and no global part.
    /// </summary>
    public int? SampledRows { get; init => field = value is int count ? Guard.AtLeast(count, 1, nameof(SampledRows)) : null; }

    /// <summary>Null, or what this model shares with the other candidates of a search on the same points.</summary>
    internal KernelTrials? Trials { get; init; }

    internal override string Description => string.Concat(
        "Vecchia's approximation",
        Neighbors is null ? "" : $" with {Neighbors} neighbours",
        PredictionNeighbors is null ? "" : $", and {PredictionNeighbors} for each prediction",
        ExactMean is true ? "; exact products correct the mean" : "");

    /// <inheritdoc/>
    protected override KernelOperator BuildCore(Kernel kernel, PointSet points, ComputeOptions compute)
    {
        kernel.Check(points);
        ArgumentOutOfRangeException.ThrowIfZero(points.Count, nameof(points));
        if (points.Shard is not null)
        {
            throw new NotSupportedException("Vecchia's approximation needs all the rows in one process.");
        }

        int neighbors = Math.Min(Neighbors ?? UsualNeighbors, points.Count - 1);
        if (neighbors > MostNeighbors || Math.Min(PredictionNeighbors ?? 0, points.Count) > 2 * MostNeighbors)
        {
            throw new ArgumentException($"A row can have at most {MostNeighbors} neighbours, and a prediction {2 * MostNeighbors}. Use fewer, or {nameof(ExactStructure)}.");
        }

        if (!Fits(points.Count, neighbors))
        {
            throw new ArgumentException($"{points.Count} rows of {neighbors} neighbours do not fit one array, or this machine's memory. Use fewer neighbours.");
        }

        if (InducingPoints > 0 && SampledRows is not null)
        {
            throw new ArgumentException($"A global part joins all the rows, so its likelihood cannot be sampled. Leave out {nameof(SampledRows)}.");
        }

        InducingBasis.CheckSize(points.Count, Math.Min(InducingPoints, points.Count));
        return new VecchiaOperator(kernel, points, this, compute);
    }

    /// <summary>Whether the lists of neighbours can be held.</summary>
    internal static bool Fits(int rows, int neighbors) =>
        rows * (neighbors + 1L) <= Math.Min(Array.MaxLength, GC.GetGCMemoryInfo().TotalAvailableMemoryBytes / (2 * sizeof(int)));
}
