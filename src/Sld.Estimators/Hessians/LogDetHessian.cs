using Sld.Kernels;

namespace Sld.Estimators;

/// <summary>Second derivatives of a log determinant.</summary>
public static class LogDetHessian
{
    /// <summary>A central difference with this step keeps about eight digits, and bears the rounding of an ill-conditioned gradient.</summary>
    private const double Step = 1e-4;

    /// <summary>Estimates ∂² log det A / ∂θᵢ ∂θⱼ.</summary>
    /// <param name="matrix">A symmetric positive definite operator. One of your own has its second derivatives taken by differences.</param>
    /// <param name="hessian">Receives the symmetric matrix, row by row.</param>
    /// <param name="hessianErrors">Empty, or receives the standard error of each entry.</param>
    /// <param name="method">
    /// The method that solves; null for a <see cref="LanczosMethod"/> with its defaults. One that uses no probes has its exact
    /// gradient differenced, and needs no options.
    /// </param>
    /// <param name="options">The estimator and its probes; null for the defaults.</param>
    /// <param name="cancellationToken">Checked before every product.</param>
    /// <exception cref="NumericalException">The operator is not finite, symmetric and positive definite.</exception>
    public static HessianResult Estimate(
        IDifferentiableOperator matrix, Span<double> hessian, Span<double> hessianErrors = default,
        LogDetMethod? method = null, HessianOptions? options = null, CancellationToken cancellationToken = default)
    {
        var space = VectorSpace.Of(matrix);
        Guard.Length(hessian, (long)matrix.ParameterCount * matrix.ParameterCount);
        Guard.Length(hessianErrors, hessianErrors.IsEmpty ? 0 : hessian.Length);
        LogDetWorkspace workspace = (method ?? new LanczosMethod()).CreateWorkspace(matrix).Underlying;
        if (!workspace.UsesProbes)
        {
            ByDifferences(workspace, matrix, [.. Enumerable.Repeat(1.0, matrix.ParameterCount)], cancellationToken).CopyTo(hessian);
            hessianErrors.Clear();
            return new() { Converged = true };
        }

        workspace.Prepare(cancellationToken);
        var sampler = new HessianSampler(workspace, space, new(matrix), options ?? new(), cancellationToken);
        sampler.Average(sampler.Samples, hessian, hessianErrors);
        return sampler.Result;
    }

    /// <summary>
    /// Differences an exact gradient, with a step in proportion to each parameter's scale. For a dense matrix that takes half the
    /// operations and a third of the memory of forming each A⁻¹ ∂A A⁻¹. The workspace is left factored at another θ.
    /// </summary>
    internal static double[] ByDifferences(LogDetWorkspace workspace, IDifferentiableOperator matrix, double[] scales, CancellationToken cancellationToken)
    {
        double[] centre = new double[matrix.ParameterCount];
        matrix.GetParameters(centre);
        try
        {
            double[][] rows = [.. centre.Select((value, p) =>
            {
                // The ends are rounded, so the width is taken from them.
                double ahead = value + (Step * scales[p]), behind = value - (Step * scales[p]);
                return GradientAt(p, ahead).Zip(GradientAt(p, behind), (high, low) => (high - low) / (ahead - behind)).ToArray();
            })];
            return HessianSampler.Symmetrized(centre.Length, (i, j) => rows[i][j]);
        }
        finally
        {
            matrix.SetParameters(centre);
        }

        double[] GradientAt(int parameter, double value)
        {
            double[] gradient = new double[centre.Length];
            matrix.SetParameters([.. centre[..parameter], value, .. centre[(parameter + 1)..]]);
            workspace.Estimate(gradient, default, cancellationToken);
            return gradient;
        }
    }
}
