using Sld.Kernels;

namespace Sld.Estimators;

/// <summary>The checks that every request for derivatives needs.</summary>
internal static class GradientArguments
{
    public static void Check(ILinearOperator matrix, ReadOnlySpan<double> gradient, ReadOnlySpan<double> gradientErrors)
    {
        if (!gradient.IsEmpty)
        {
            Guard.Length(gradient, Differentiable(matrix).ParameterCount);
        }

        if (!gradientErrors.IsEmpty)
        {
            Guard.Length(gradientErrors, gradient.Length);
        }
    }

    public static IDifferentiableOperator Differentiable(ILinearOperator matrix) => matrix.Require<IDifferentiableOperator>("Derivatives need");
}
