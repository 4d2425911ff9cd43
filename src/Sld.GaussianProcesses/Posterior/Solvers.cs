using Sld.Estimators;
using Sld.Kernels;

namespace Sld.GaussianProcesses;

/// <summary>The solves behind variances and samples.</summary>
internal static class Solvers
{
    /// <summary>A prepared solver, with the model's preconditioner if its method has one, and otherwise the automatic one.</summary>
    public static LogDetWorkspace Prepare(GaussianProcess model, NoisyOperator matrix, CancellationToken cancellationToken)
    {
        LogDetWorkspace solver = OfMethod(model.EffectiveMethod, matrix) ?? new LanczosMethod().CreateWorkspace(matrix);
        solver.Prepare(cancellationToken);
        return solver;
    }

    /// <summary>For solves whose result has nowhere to say that it did not converge.</summary>
    public static void RequireConverged(this SolveResult solve, string purpose)
    {
        if (!solve.Converged)
        {
            string finding = FormattableString.Invariant($"its relative residual is {solve.Residual:G2} after {solve.Steps} steps");
            throw new NumericalException(NumericalFailure.NotConverged, $"The solve for {purpose} did not converge: {finding}. Raise Solve.MaxSteps, or the noise.");
        }
    }

    /// <summary>Only methods with probes have a preconditioner. One that spans processes cannot serve a prediction on one of them.</summary>
    private static LogDetWorkspace? OfMethod(LogDetMethod method, NoisyOperator matrix)
    {
        if (method.Traits == default || method.Traits is { IsExact: true } or { IgnoresPoints: true } or { Team: not null })
        {
            return null;
        }

        try
        {
            return method.CreateWorkspace(matrix).Underlying is { UsesProbes: true } workspace ? workspace : null;
        }
        catch (NotSupportedException)
        {
            // A surrogate may wrap a method that cannot take a sample's matrix, whose noise differs between rows.
            return null;
        }
    }
}
