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

        foreach (ResultDiagnostic assumed in result.LogDet.Diagnostics)
        {
            yield return assumed;
        }
    }

    public static ResultDiagnostic Biased(double bias) => new(
        DiagnosticCodes.BiasedLikelihood,
        FormattableString.Invariant($"The fixed number of steps may bias the likelihood by up to {bias:G3}, and the learned values with it."),
        "Leave Steps unset, or raise it, or use a preconditioner.",
        [("bias", bias)]);

    public static ResultDiagnostic ToleranceNotMet(double tolerance, double reached) => new(
        DiagnosticCodes.ToleranceNotMet,
        FormattableString.Invariant($"The fit is about {reached:G2} of log likelihood from the optimum. Errors in its gradient keep it from the tolerance of {tolerance:G2}."),
        "Give the method more Probes, or use an exact one.",
        [("tolerance", tolerance), ("reached", reached)]);

    public static ResultDiagnostic LastEvaluationFailed() => new(
        DiagnosticCodes.LastEvaluationFailed,
        "The likelihood could not be evaluated once more at the end, so the last point that could be is reported. The matrix is nearly singular here.",
        "Give the noise a larger lower bound.");

    public static ResultDiagnostic Flat(Hyperparameter length, double suggested) => new(
        DiagnosticCodes.FlatLikelihood,
        FormattableString.Invariant($"The likelihood is flat here: with a length scale of {length.Value:G3}, every row is independent of the others."),
        FormattableString.Invariant($"If the data are more than noise, start from a length scale near {suggested:G3}."),
        [("length_scale", length.Value), ("suggested", suggested)])
    {
        Input = length.Input,
    };

    public static ResultDiagnostic LargeLoss(ApproximationLoss loss, int rows) => new(
        DiagnosticCodes.LargeLoss,
        FormattableString.Invariant($"The hyperparameters were learned from an approximation that loses {loss.Value / rows:G2} of log likelihood per row ({loss})."),
        "Raise the structure's Neighbors or Budget, or give it InducingPoints.",
        [("loss", loss.Value), ("standard_error", loss.StandardError), ("loss_per_row", loss.Value / rows)]);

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
