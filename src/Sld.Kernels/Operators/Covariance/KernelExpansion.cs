namespace Sld.Kernels;

/// <summary>
/// The function f(x) = Σᵢ wᵢ k(x, xᵢ) over an operator's points, under the operator's own approximation. A posterior mean is one.
/// Neither the weights nor the operator change while it is in use. Several threads call it at once.
/// </summary>
internal abstract class KernelExpansion
{
    /// <summary>The operator's own form of the function if it has one, and otherwise a sum over all its rows at every call.</summary>
    public static KernelExpansion Of(KernelOperator matrix, double[] weights) =>
        matrix.GetAbility<IExpandableOperator>()?.Expand(weights) ?? new DirectExpansion(matrix, weights);

    /// <summary>Writes the function's value at each target.</summary>
    public abstract void Evaluate(PointSet targets, Span<double> values, CancellationToken cancellationToken);
}

/// <summary>The ability of a kernel matrix to sum over its rows once, so that the value at a target costs far less than a product.</summary>
internal interface IExpandableOperator
{
    /// <summary>Returns null if this matrix has nothing better than the direct sum after all.</summary>
    KernelExpansion? Expand(double[] weights);
}

/// <summary>Multiplies the weights by the targets' cross-covariance.</summary>
internal sealed class DirectExpansion(KernelOperator matrix, double[] weights) : KernelExpansion
{
    public override void Evaluate(PointSet targets, Span<double> values, CancellationToken cancellationToken) =>
        matrix.CrossCovarianceWith(targets).Multiply(weights, values, cancellationToken);
}

/// <summary>Reads the function from a table of its values on a grid. Targets that the table does not serve are summed directly.</summary>
internal abstract class TabulatedExpansion(KernelOperator matrix, double[] weights) : KernelExpansion
{
    private const int TargetsPerCheck = 4096;

    private readonly DirectExpansion direct = new(matrix, weights);

    public sealed override void Evaluate(PointSet targets, Span<double> values, CancellationToken cancellationToken)
    {
        List<int>? missed = null;
        for (int target = 0; target < targets.Count; target++)
        {
            if (target % TargetsPerCheck == 0)
            {
                cancellationToken.ThrowIfCancellationRequested();
            }

            if (!TryRead(targets, target, out values[target]))
            {
                (missed ??= []).Add(target);
            }
        }

        if (missed is not null)
        {
            double[] sums = new double[missed.Count];
            direct.Evaluate(targets.Subset(missed), sums, cancellationToken);
            for (int k = 0; k < sums.Length; k++)
            {
                values[missed[k]] = sums[k];
            }
        }
    }

    /// <summary>The nodes that a table adds at each end of an axis, so that it serves forecasts too.</summary>
    protected static int Margin(int nodes) => nodes / 8;

    protected abstract bool TryRead(PointSet targets, int target, out double value);
}
