using Sld.Kernels;

namespace Sld.Estimators;

/// <summary>
/// Approximates log det(K + σ² I) by Σ log((n/m) λᵢ + σ²) over the n largest eigenvalues of the kernel on its grid of m nodes.
/// It is exact when the points are the grid. Otherwise it has a bias that it cannot measure, so its interval is unbounded and a diagnostic says so.
/// It needs a <see cref="NoisyOperator"/> with equal noise on every row, over one product kernel on a grid.
/// </summary>
public sealed record ScaledEigenvalueMethod : LogDetMethod
{
    /// <summary>The preconditioner of solves, which are by conjugate gradients.</summary>
    public Preconditioner Preconditioner { get; init => field = value ?? throw new ArgumentNullException(nameof(Preconditioner)); } = Preconditioner.Automatic;

    internal override MethodTraits Traits => new() { IgnoresPoints = true, RevealsInverse = true };

    /// <inheritdoc/>
    protected override LogDetWorkspace CreateWorkspaceCore(ILinearOperator matrix, ComputeOptions compute)
    {
        IScaledSpectrum spectrum = matrix.GetAbility<IScaledSpectrum>() ?? throw new NotSupportedException(
            "Scaled eigenvalues need a kernel matrix from KernelOperator.WithNoise, with the same noise on every row and so no known variances, of one product "
            + "kernel on an SKI or Kronecker grid. A sum, tasks, a change-point or another structure has no fast spectrum, since its eigenvalues do not follow "
            + "from those of its parts. Use Lanczos, which needs only products.");
        var space = new VectorSpace(matrix, compute);
        return new Workspace(spectrum, space, Preconditioner.CreateFactor(space));
    }

    private sealed class Workspace(IScaledSpectrum spectrum, VectorSpace space, InverseFactor? factor) : SolvingWorkspace(space, factor)
    {
        internal override LogDetResult Estimate(in EstimateRequest request, Span<double> gradient, Span<double> gradientErrors, CancellationToken cancellationToken)
        {
            GradientArguments.Check(Space.Matrix, gradient, gradientErrors);
            cancellationToken.ThrowIfCancellationRequested();
            double value = spectrum.ApproximateLogDeterminant(gradient, request.InverseDiagonal, cancellationToken);
            Prepare(cancellationToken);
            LogDetResult result = ExactResult.Of(value, gradient, gradientErrors);
            return spectrum.IsExact ? result : result.WithUnknownError();
        }
    }
}
