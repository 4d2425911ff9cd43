namespace Sld.Kernels;

/// <summary>
/// A kernel matrix of low rank, Q = Kₓᵤ Kᵤᵤ⁻¹ Kᵤₓ, through m inducing points u. It stores n m doubles, and each change of θ takes
/// O(n m²) time. The diagonal of Kᵤᵤ is raised by one part in 10⁸, so that close inducing points do no harm. They are not learned.
/// </summary>
public abstract record InducingStructure : KernelStructure
{
    private protected InducingStructure(int count) => Count = Guard.AtLeast(count, 1);

    private protected InducingStructure(PointSet inducingPoints)
    {
        ArgumentNullException.ThrowIfNull(inducingPoints);
        ArgumentOutOfRangeException.ThrowIfZero(inducingPoints.Count, nameof(inducingPoints));
        InducingPoints = inducingPoints;
        Count = inducingPoints.Count;
    }

    /// <summary>The number of inducing points. Fewer are chosen if the data has fewer distinct points.</summary>
    public int Count { get; }

    /// <summary>The inducing points, or null to choose them from the data.</summary>
    public PointSet? InducingPoints { get; }

    internal sealed override bool PrefersFactorization => true;

    internal sealed override KernelStructure Covering(KernelOperator built, PointSet points)
    {
        PointSet inducing = InducingPoints ?? InducingSelection.Choose(built.InitialKernel, built.Points, Count);
        return this is FitcStructure ? new FitcStructure(inducing) : new SubsetOfRegressorsStructure(inducing);
    }

    /// <inheritdoc/>
    protected sealed override KernelOperator BuildCore(Kernel kernel, PointSet points, ComputeOptions compute)
    {
        kernel.Check(points);
        ArgumentOutOfRangeException.ThrowIfZero(points.Count, nameof(points));
        InducingBasis.CheckSize(points.Count, InducingPoints?.Count ?? Math.Min(Count, points.Count));
        return new InducingOperator(kernel, points, InducingPoints ?? InducingSelection.Choose(kernel, points, Count), this is FitcStructure, compute);
    }
}

/// <summary>The fully independent training conditional: Q with the kernel's exact diagonal.</summary>
public sealed record FitcStructure : InducingStructure
{
    /// <summary>Takes the inducing points from the data, one from each of as many equally populated cells.</summary>
    /// <param name="count">The number of inducing points.</param>
    public FitcStructure(int count)
        : base(count)
    {
    }

    /// <summary>Uses the given inducing points.</summary>
    /// <param name="inducingPoints">Points with the same inputs as the data.</param>
    public FitcStructure(PointSet inducingPoints)
        : base(inducingPoints)
    {
    }
}

/// <summary>Subset of regressors: Q alone. Its variances fall to zero far from the inducing points, where they should return to the prior's.</summary>
public sealed record SubsetOfRegressorsStructure : InducingStructure
{
    /// <inheritdoc cref="FitcStructure(int)"/>
    public SubsetOfRegressorsStructure(int count)
        : base(count)
    {
    }

    /// <inheritdoc cref="FitcStructure(PointSet)"/>
    public SubsetOfRegressorsStructure(PointSet inducingPoints)
        : base(inducingPoints)
    {
    }
}
