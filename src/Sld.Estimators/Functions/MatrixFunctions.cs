using Sld.Kernels;

namespace Sld.Estimators;

/// <summary>Traces, diagonals and products of functions of a symmetric matrix, from its products alone.</summary>
/// <remarks>A function must be smooth from the least eigenvalue to the greatest. The matrix need not be definite unless the function asks it.</remarks>
public static class MatrixFunctions
{
    /// <summary>Estimates tr f(A), with the errors and the interval that a log determinant has.</summary>
    /// <param name="matrix">A symmetric operator.</param>
    /// <param name="function">The function f.</param>
    /// <param name="method">The probes, steps, tolerances and seed; null for the defaults. Nothing is preconditioned or reorthogonalized.</param>
    /// <param name="cancellationToken">Checked before every product.</param>
    /// <exception cref="NumericalException">The operator is not finite and symmetric, or f is not finite on its spectrum.</exception>
    public static LogDetResult Trace(ILinearOperator matrix, Func<double, double> function, LanczosMethod? method = null, CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(function);
        return new TraceWorkspace(method ?? new(), VectorSpace.Of(matrix), function).Estimate(cancellationToken: cancellationToken);
    }

    /// <summary>Computes y = f(A) x. Beside the products, m steps take O(m³) operations.</summary>
    /// <param name="matrix">A symmetric operator whose products repeat.</param>
    /// <param name="function">The function f.</param>
    /// <param name="x">The vector.</param>
    /// <param name="y">Receives the product. It must not overlap <paramref name="x"/>.</param>
    /// <param name="options">The tolerance and the step limit; null for the defaults.</param>
    /// <param name="cancellationToken">Checked before every product.</param>
    /// <exception cref="NumericalException">The operator is not finite and symmetric, or f is not finite on its spectrum.</exception>
    public static FunctionResult Multiply(
        ILinearOperator matrix, Func<double, double> function, ReadOnlySpan<double> x, Span<double> y, FunctionOptions? options = null, CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(function);
        return new UserFunction(VectorSpace.Of(matrix), function).Multiply(x, y, 1, options, cancellationToken);
    }

    /// <summary>Computes y = A^(1/2) x, which turns white noise into a sample with covariance A.</summary>
    /// <param name="matrix">A symmetric positive semidefinite operator whose products repeat.</param>
    /// <param name="x">The vector.</param>
    /// <param name="y">Receives the product. It must not overlap <paramref name="x"/>.</param>
    /// <param name="options">The tolerance and the step limit; null for the defaults.</param>
    /// <param name="cancellationToken">Checked before every product.</param>
    /// <exception cref="NumericalException">The operator is not finite, symmetric and positive semidefinite.</exception>
    public static FunctionResult MultiplyRoot(ILinearOperator matrix, ReadOnlySpan<double> x, Span<double> y, FunctionOptions? options = null, CancellationToken cancellationToken = default) =>
        new MatrixRoot(matrix).Multiply(x, y, 1, options, cancellationToken);

    /// <summary>Computes y = A^(−1/2) x, which turns white noise into a sample with precision A.</summary>
    /// <param name="matrix">A symmetric positive definite operator whose products repeat.</param>
    /// <param name="x">The vector.</param>
    /// <param name="y">Receives the product. It must not overlap <paramref name="x"/>.</param>
    /// <param name="options">The tolerance and the step limit; null for the defaults.</param>
    /// <param name="cancellationToken">Checked before every product.</param>
    /// <exception cref="NumericalException">The operator is not finite, symmetric and positive definite.</exception>
    public static FunctionResult MultiplyInverseRoot(
        ILinearOperator matrix, ReadOnlySpan<double> x, Span<double> y, FunctionOptions? options = null, CancellationToken cancellationToken = default) =>
        new MatrixRoot(matrix, inverse: true).Multiply(x, y, 1, options, cancellationToken);

    /// <summary>Estimates the diagonal of f(A) as the mean of z ∘ f(A) z. An entry's error follows the norm of the rest of its row.</summary>
    /// <param name="matrix">A symmetric operator whose products repeat.</param>
    /// <param name="function">The function f.</param>
    /// <param name="diagonal">Receives one entry per row.</param>
    /// <param name="standardErrors">Empty, or receives the standard error of each.</param>
    /// <param name="probes">At least 2. As many as there are rows leave no sampling error.</param>
    /// <param name="seed">Chooses the probes.</param>
    /// <param name="options">The tolerance and the step limit of each product; null for the defaults.</param>
    /// <param name="cancellationToken">Checked before every product.</param>
    /// <exception cref="NumericalException">The operator is not finite and symmetric, or f is not finite on its spectrum.</exception>
    public static FunctionResult Diagonal(
        ILinearOperator matrix, Func<double, double> function, Span<double> diagonal, Span<double> standardErrors,
        int probes, int seed = 0, FunctionOptions? options = null, CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(function);
        var space = VectorSpace.Of(matrix);
        var product = new UserFunction(space, function);
        FunctionResult worst = default;
        AverageProducts(space, ProbePlan.Of(space, Guard.AtLeast(probes, 2), seed), diagonal, standardErrors, (batch, z, image) =>
        {
            batch.Fill(space, z);
            FunctionResult result = product.Multiply(z, image, Block.Width, options, cancellationToken);
            worst = (result.Error > worst.Error ? result : worst) with { Steps = Math.Max(worst.Steps, result.Steps) };
        });
        return worst;
    }

    /// <summary>
    /// Estimates the diagonal of A⁻¹, the marginal variances of a Gaussian with precision A. The probes are whitened by the
    /// preconditioner, and a good one leaves every entry a relative error below √(2 / probes), however A is scaled.
    /// </summary>
    /// <param name="matrix">A symmetric positive definite operator.</param>
    /// <param name="diagonal">Receives one entry per row.</param>
    /// <param name="standardErrors">Empty, or receives the standard error of each.</param>
    /// <param name="probes">At least 2. As many as there are rows leave no sampling error.</param>
    /// <param name="seed">Chooses the probes.</param>
    /// <param name="preconditioner">Null for <see cref="Preconditioner.Automatic"/>.</param>
    /// <param name="cancellationToken">Checked before every product.</param>
    /// <exception cref="NumericalException">The operator is not finite, symmetric and positive definite, or a solve did not converge.</exception>
    public static void InverseDiagonal(
        ILinearOperator matrix, Span<double> diagonal, Span<double> standardErrors, int probes, int seed = 0, Preconditioner? preconditioner = null, CancellationToken cancellationToken = default)
    {
        var space = VectorSpace.Of(matrix);
        var method = new LanczosMethod { Probes = Guard.AtLeast(probes, 2), Preconditioner = preconditioner ?? Preconditioner.Automatic };
        LogDetWorkspace workspace = method.CreateWorkspace(matrix);
        workspace.Prepare(cancellationToken);
        var pairs = new InverseProbes(workspace, space, ProbePlan.Of(space, probes, seed), cancellationToken);
        AverageProducts(space, pairs.Plan, diagonal, standardErrors, (batch, w, g) =>
        {
            pairs.Sample(batch, w, g);
            if (!pairs.Converged)
            {
                throw new NumericalException(NumericalFailure.NotConverged, $"A solve did not converge in {method.MaxSteps} steps. The matrix needs a better preconditioner.");
            }
        });
    }

    /// <summary>Averages the entrywise product of two blocks that <paramref name="draw"/> fills for each batch.</summary>
    private static void AverageProducts(VectorSpace space, ProbePlan plan, Span<double> diagonal, Span<double> standardErrors, Action<ProbeBatch, double[], double[]> draw)
    {
        Guard.Length(diagonal, space.Size);
        Guard.Length(standardErrors, standardErrors.IsEmpty ? 0 : space.Size);
        double[] left = new double[space.BlockLength], right = new double[left.Length];
        var means = new RunningMean[space.Size];
        foreach (ProbeBatch batch in plan.Batches)
        {
            draw(batch, left, right);
            for (int row = 0; row < means.Length; row++)
            {
                for (int at = row * Block.Width; at < (row * Block.Width) + batch.Lanes; at++)
                {
                    means[row].Add(left[at] * right[at]);
                }
            }
        }

        for (int row = 0; row < means.Length; row++)
        {
            diagonal[row] = VectorSpace.RequireFinite(means[row].Mean);
            if (!standardErrors.IsEmpty)
            {
                standardErrors[row] = plan.ErrorOf(means[row]);
            }
        }
    }
}
