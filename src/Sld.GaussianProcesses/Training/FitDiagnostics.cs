using Sld.Estimators;
using Sld.Kernels;

namespace Sld.GaussianProcesses;

/// <summary>What a fit has to say about itself.</summary>
internal static class FitDiagnostics
{
    public static IEnumerable<ResultDiagnostic> OfTraining(FitStopReason reason, int maxIterations, LikelihoodResult result)
    {
        switch (reason)
        {
            case FitStopReason.IterationLimit:
                yield return new(
                    DiagnosticCodes.IterationLimit,
                    $"The optimizer did not converge in {maxIterations} steps.",
                    "Raise MaxIterations, or fit the returned model again.",
                    [("steps", maxIterations)]);
                break;
            case FitStopReason.LineSearchFailed:
                yield return new(
                    DiagnosticCodes.LineSearchFailed,
                    "The optimizer did not converge: no step lowered the likelihood. The matrix may be nearly singular here, or the method too coarse.");
                break;
            case FitStopReason.SurrogateEdge:
                yield return new(
                    DiagnosticCodes.SurrogateEdge,
                    "The optimum lies at the edge of the surrogate's box, so the true one may lie beyond.",
                    "Give it a larger Box or Radius, or more Refinements.");
                break;
        }

        if (!result.Converged)
        {
            yield return new(
                DiagnosticCodes.LikelihoodNotConverged,
                FormattableString.Invariant(
                    $"The likelihood did not converge: its solve has a relative residual of {result.Solve.Residual:G2}, and its log determinant ended as {result.LogDet.StopReason}."),
                values: [("residual", result.Solve.Residual)]);
        }
    }

    public static IEnumerable<ResultDiagnostic> OfPosterior(MarginalLikelihood likelihood, SolveResult solve)
    {
        if (!solve.Converged)
        {
            yield return new(
                DiagnosticCodes.MeanNotConverged,
                FormattableString.Invariant($"The posterior mean did not converge: its relative residual is {solve.Residual:G2} after {solve.Steps} steps."),
                "Raise Solve.MaxSteps, or the noise.",
                [("residual", solve.Residual), ("steps", solve.Steps)]);
        }

        foreach ((int input, Spread spread) in likelihood.Summary.Inputs.Index())
        {
            if (spread.IsConstant)
            {
                yield return new(DiagnosticCodes.ConstantInput, "Input {input} is the same in every row, so the data say nothing of its hyperparameters.") { Input = input };
            }
            else if (!likelihood.InitialModel.Reads(input))
            {
                const string Advice = "A kernel reads one input per length scale, so give it one for each input that matters.";
                yield return new(DiagnosticCodes.IgnoredInput, "The model ignores input {input}.", Advice) { Input = input };
            }
        }
    }
}
