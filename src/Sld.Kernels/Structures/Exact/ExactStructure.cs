namespace Sld.Kernels;

/// <summary>The exact kernel matrix, stored: up to n² doubles, for inputs of any dimension.</summary>
public sealed record ExactStructure : KernelStructure
{
    /// <summary>The most points whose matrix fits one array.</summary>
    private const int MostPoints = 46_340;

    internal override bool PrefersFactorization => true;

    internal override bool StoresMatrix => true;

    /// <inheritdoc/>
    protected override KernelOperator BuildCore(Kernel kernel, PointSet points, ComputeOptions compute)
    {
        double bytes = (double)sizeof(double) * points.Count * points.Count;
        if (points.Count > MostPoints || bytes > GC.GetGCMemoryInfo().TotalAvailableMemoryBytes)
        {
            throw new ArgumentException(
                FormattableString.Invariant($"The exact matrix of {points.Count} points takes {bytes / 1e9:F1} GB; the limits are {MostPoints} points and this machine's memory. ")
                + $"Use VecchiaStructure, {nameof(MatrixFreeStructure)}, which stores nothing, or a grid.",
                nameof(points));
        }

        return new ExactOperator(kernel, points, compute, stores: true);
    }
}

/// <summary>The exact kernel matrix, computed again in every product: O(n) memory and O(n²) time, for inputs of any dimension.</summary>
public sealed record MatrixFreeStructure : KernelStructure
{
    /// <inheritdoc/>
    protected override KernelOperator BuildCore(Kernel kernel, PointSet points, ComputeOptions compute) => new ExactOperator(kernel, points, compute, stores: false);
}
