namespace Sld.Kernels;

/// <summary>A way to represent a kernel matrix so that its products are fast.</summary>
public abstract record KernelStructure
{
    private protected KernelStructure()
    {
    }

    /// <summary>Builds the matrix of a kernel on some points. What depends on the points alone is computed once, here.</summary>
    /// <param name="kernel">The covariance function.</param>
    /// <param name="points">The rows of the matrix.</param>
    /// <param name="compute">The threads and vectors to use; null for the defaults.</param>
    /// <exception cref="ArgumentException">The kernel or the points do not have this structure, or it would be too large.</exception>
    public KernelOperator Build(Kernel kernel, PointSet points, ComputeOptions? compute = null)
    {
        ArgumentNullException.ThrowIfNull(kernel);
        ArgumentNullException.ThrowIfNull(points);
        return BuildCore(kernel, points, compute ?? ComputeOptions.Default);
    }

    /// <summary>The structure that approximates the kernel on more points just as this one did for an operator that it built.</summary>
    internal virtual KernelStructure Covering(KernelOperator built, PointSet points) => this;

    private protected abstract KernelOperator BuildCore(Kernel kernel, PointSet points, ComputeOptions compute);
}
