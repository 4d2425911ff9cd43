using Sld.Estimators;
using Sld.Kernels;

namespace Sld.GaussianProcesses;

/// <summary>What would change if a model's kernel matrix were replaced by a reference one. E is the reference less the model's own.</summary>
public sealed record ReferenceComparison
{
    internal ReferenceComparison()
    {
    }

    /// <summary>The change of −log p(y | θ) to first order in E: ½ (tr A⁻¹E − α'Eα).</summary>
    public double Change { get; internal init; }

    /// <summary>The standard error of <see cref="Change"/>.</summary>
    public double ChangeError { get; internal init; }

    /// <summary>The next term of the expansion. Where it is large, E is not small against the noise, and no first-order figure holds.</summary>
    public double SecondOrderChange { get; internal init; }

    /// <summary>The most that any E of this norm could change at first order, ½ ‖E‖ (tr A⁻¹ + α'α), from estimates of the norm and the trace.</summary>
    public double Bound { get; internal init; }

    /// <summary>The first-order change of each derivative of −log p(y | θ).</summary>
    public IReadOnlyList<double> GradientChange { get; internal init; } = [];

    /// <summary>The standard error of each of those.</summary>
    public IReadOnlyList<double> GradientChangeErrors { get; internal init; } = [];

    /// <summary>
    /// The model with the reference structure, at the optimum θ − H⁻¹∇ that the changed gradient predicts for it. It is null
    /// where the Hessian is not positive definite, as far from an optimum, or so flat that the step is meaningless.
    /// </summary>
    public GaussianProcess? Corrected { get; internal init; }

    /// <summary>Whether every solve behind these figures converged.</summary>
    public bool Converged { get; internal init; }
}

public abstract partial class MarginalLikelihood
{
    /// <summary>Estimates how far the model's structure is from a better one, with no solve and about 20 block products of the reference.</summary>
    /// <param name="reference">Another structure for the same kernel, such as a <see cref="MatrixFreeStructure"/> or a finer grid.</param>
    /// <param name="options">The estimator and its probes; null for the defaults.</param>
    /// <param name="cancellationToken">Checked before every solve's products.</param>
    /// <exception cref="NotSupportedException">The noise is not Gaussian.</exception>
    public ReferenceComparison Compare(KernelStructure reference, HessianOptions? options = null, CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(reference);
        return CompareCore(reference, options ?? new(), cancellationToken);
    }

    private protected virtual ReferenceComparison CompareCore(KernelStructure reference, HessianOptions options, CancellationToken cancellationToken) =>
        throw new NotSupportedException("Comparing with a reference needs Gaussian noise.");
}
