using Sld.Kernels;

namespace Sld.Estimators;

/// <summary>How the methods without probes report.</summary>
internal static class ExactResult
{
    /// <summary>Checks the numbers, and gives them errors of zero.</summary>
    public static LogDetResult Of(double value, ReadOnlySpan<double> gradient, Span<double> gradientErrors, long products = 0)
    {
        if (!double.IsFinite(value))
        {
            throw new NumericalException(NumericalFailure.NotFinite, "The log determinant is not finite.");
        }

        for (int p = 0; p < gradient.Length; p++)
        {
            if (!double.IsFinite(gradient[p]))
            {
                throw new NumericalException(NumericalFailure.NotFinite, $"The derivative for parameter {p} is not finite.");
            }
        }

        gradientErrors.Clear();
        return new() { Value = value, Lower = value, Upper = value, Products = products, StopReason = StopReason.Converged };
    }
}
