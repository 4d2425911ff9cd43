using Sld.Kernels;

namespace Sld.Estimators;

/// <summary>A way to get log determinants and solves, with its settings and seed. Instances are immutable.</summary>
/// <remarks>In a fit, a method of your own should be a smooth function of θ, so any probes must stay the same between estimates.</remarks>
public abstract record LogDetMethod
{
    internal virtual MethodTraits Traits => default;

    /// <summary>Sets aside what repeated estimates on one operator need.</summary>
    /// <param name="matrix">A symmetric positive definite operator. Its values may change between estimates.</param>
    /// <param name="compute">The threads and vectors to use; null for the operator's own, or else the defaults.</param>
    /// <exception cref="NotSupportedException">The operator lacks an ability that this method needs.</exception>
    public LogDetWorkspace CreateWorkspace(ILinearOperator matrix, ComputeOptions? compute = null)
    {
        ArgumentNullException.ThrowIfNull(matrix);
        return CreateWorkspaceCore(matrix, compute ?? matrix.OwnCompute());
    }

    /// <summary>The same method with a fixed number of probes, if it has any.</summary>
    internal virtual LogDetMethod WithProbes(int count) => this;

    /// <summary>The same method with a factor that splits its log determinant. Null if it has no use for one, or the user chose another.</summary>
    internal virtual LogDetMethod? OfferPreconditioner(Preconditioner offered) => null;

    /// <summary>Does the work of <see cref="CreateWorkspace"/>, whose arguments are not null.</summary>
    /// <param name="matrix">The operator.</param>
    /// <param name="compute">The threads and vectors to use.</param>
    protected abstract LogDetWorkspace CreateWorkspaceCore(ILinearOperator matrix, ComputeOptions compute);
}
