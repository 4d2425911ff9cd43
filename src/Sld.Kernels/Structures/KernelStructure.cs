namespace Sld.Kernels;

/// <summary>A way to represent a kernel matrix so that its products are fast. One of your own builds a <see cref="CustomKernelOperator"/>.</summary>
public abstract record KernelStructure
{
    /// <summary>Whether the matrix is stored or of low rank, so that an exact factorization is the method to use.</summary>
    internal virtual bool PrefersFactorization => false;

    /// <summary>Whether the whole matrix is stored.</summary>
    internal virtual bool StoresMatrix => false;

    /// <summary>Whether a grid is laid over the points, which needs a product of kernels of one input each.</summary>
    internal virtual bool Interpolates => false;

    /// <summary>The structure, in a few words for people.</summary>
    internal virtual string Description => GetType().Name;

    /// <summary>Builds the matrix of a kernel on some points. What depends on the points alone is computed once, here.</summary>
    /// <param name="kernel">The covariance function.</param>
    /// <param name="points">The rows of the matrix.</param>
    /// <param name="compute">The threads and vectors to use; null for the defaults.</param>
    /// <exception cref="ArgumentException">The kernel or the points do not have this structure, or it would be too large.</exception>
    public KernelOperator Build(Kernel kernel, PointSet points, ComputeOptions? compute = null)
    {
        ArgumentNullException.ThrowIfNull(kernel);
        ArgumentNullException.ThrowIfNull(points);
        KernelOperator matrix = BuildCore(kernel, points, compute ?? ComputeOptions.Default);
        matrix.OnBuilt();
        return matrix;
    }

    /// <summary>The structure that approximates the kernel on more points just as this one did for an operator that it built.</summary>
    internal virtual KernelStructure Covering(KernelOperator built, PointSet points) => this;

    /// <summary>Splits some inputs into the groups that one factor of a kernel may read together.</summary>
    internal virtual int[][] GroupInputs(PointSet points, int[] inputs) => Interpolates ? Array.ConvertAll(inputs, static input => new[] { input }) : [inputs];

    /// <summary>Does the work of <see cref="Build"/>, whose arguments are not null.</summary>
    /// <inheritdoc cref="Build" path="/param"/>
    protected abstract KernelOperator BuildCore(Kernel kernel, PointSet points, ComputeOptions compute);
}
