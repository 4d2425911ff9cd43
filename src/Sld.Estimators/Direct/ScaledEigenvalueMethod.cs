using Sld.Kernels;

namespace Sld.Estimators;

/// <summary>
/// Approximates log det(K + σ² I) by Σ log((n/m) λᵢ + σ²) over the n largest eigenvalues of the kernel on its grid of m nodes.
/// It is exact when the points are the grid. Otherwise it has a bias that it cannot measure, and its reported errors are still zero.
/// It needs a <see cref="NoisyOperator"/> with equal noise on every row, over one product kernel on a grid.
/// </summary>
public sealed record ScaledEigenvalueMethod : LogDetMethod
{
    /// <summary>The preconditioner of solves, which are by conjugate gradients.</summary>
    public Preconditioner Preconditioner { get; init => field = value ?? throw new ArgumentNullException(nameof(Preconditioner)); } = Preconditioner.Automatic;

    private protected override LogDetWorkspace CreateWorkspaceCore(ILinearOperator matrix, ComputeOptions compute) => matrix switch
    {
        NoisyOperator { KnownVariances.IsEmpty: false } =>
            throw new NotSupportedException("Scaled eigenvalues need the same noise on every row, and this operator has known variances. Use Lanczos."),
        NoisyOperator { Signal: IGridSpectrum grid } noisy => new Workspace(noisy, grid, new(matrix, compute), Preconditioner),
        NoisyOperator =>
            throw new NotSupportedException("Scaled eigenvalues need one product kernel on an SKI or Kronecker grid; a sum or another structure has no fast spectrum. Use Lanczos."),
        _ => throw new NotSupportedException($"Scaled eigenvalues need a kernel matrix plus noise, from KernelOperator.WithNoise, and {matrix.GetType().Name} is not one."),
    };

    private sealed class Workspace(NoisyOperator matrix, IGridSpectrum grid, VectorSpace space, Preconditioner preconditioner) : IterativeWorkspace(space, preconditioner)
    {
        private readonly double[] terms = new double[matrix.Size];

        public override LogDetResult Estimate(Span<double> gradient = default, Span<double> gradientErrors = default, CancellationToken cancellationToken = default)
        {
            GradientArguments.Check(matrix, gradient, gradientErrors);
            cancellationToken.ThrowIfCancellationRequested();
            grid.GetScaledEigenvalues(terms);
            double value = 0, inverseTrace = 0;
            foreach (ref double term in terms.AsSpan())
            {
                value += Math.Log(term + matrix.Variance);
                term = 1 / (term + matrix.Variance);
                inverseTrace += term;
            }

            if (!gradient.IsEmpty)
            {
                cancellationToken.ThrowIfCancellationRequested();
                grid.GetEigenvalueGradient(terms, gradient[..^1]);
                gradient[^1] = 2 * matrix.Variance * inverseTrace;
            }

            Prepare(cancellationToken);
            return ExactResult.Of(value, gradient, gradientErrors);
        }
    }
}
