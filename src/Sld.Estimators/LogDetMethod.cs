using Sld.Kernels;

namespace Sld.Estimators;

/// <summary>A way to get log determinants and solves, with its settings and seed. Instances are immutable.</summary>
public abstract record LogDetMethod
{
    private protected LogDetMethod()
    {
    }

    /// <summary>Sets aside what repeated estimates on one operator need.</summary>
    /// <param name="matrix">A symmetric positive definite operator. Its values may change between estimates.</param>
    /// <param name="compute">The threads and vectors to use; null for the operator's own, or else the defaults.</param>
    /// <exception cref="NotSupportedException">The operator lacks an ability that this method needs.</exception>
    public LogDetWorkspace CreateWorkspace(ILinearOperator matrix, ComputeOptions? compute = null)
    {
        ArgumentNullException.ThrowIfNull(matrix);
        return CreateWorkspaceCore(matrix, compute ?? (matrix as BlockOperator)?.Compute ?? ComputeOptions.Default);
    }

    private protected abstract LogDetWorkspace CreateWorkspaceCore(ILinearOperator matrix, ComputeOptions compute);
}
