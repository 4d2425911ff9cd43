using Sld.Estimators;
using Sld.Kernels;

namespace Sld.GaussianProcesses;

/// <summary>For solves whose result has nowhere to say that it did not converge.</summary>
internal static class SolveChecks
{
    public static void RequireConverged(this SolveResult solve, string purpose)
    {
        if (!solve.Converged)
        {
            throw new NumericalException(NumericalFailure.NotConverged, FormattableString.Invariant(
                $"The solve for {purpose} did not converge: its relative residual is {solve.Residual:G2} after {solve.Steps} steps. Raise Solve.MaxSteps, or the noise."));
        }
    }
}
