using System.Numerics;

namespace Sld.GaussianProcesses;

// Vecchia's likelihood changes as a fit goes on. Its neighbours are renewed after steps 1, 2, 4, 8 and so on (Katzfuss, Guinness and
// Lawrence 2022), and each optimum of a sample of its terms starts a descent on more. A fit ends on the neighbours of its final θ.
internal sealed partial class Trainer
{
    /// <summary>New neighbours call for a new descent if they gain this much log likelihood per row.</summary>
    private const double RenewalGain = 2e-3;

    /// <summary>A loss of this much log likelihood per row is like predictions whose errors are a tenth too large.</summary>
    private const double LargeLossPerRow = 0.1;

    private (Evaluation End, FitStopReason Reason) Descend(Evaluation start, double lastStepGain = RoughGain)
    {
        while (true)
        {
            uint nextRenewal = likelihood.HasStages ? BitOperations.RoundUpToPowerOf2((uint)minimizer.Iterations + 1) : uint.MaxValue;
            int limit = (int)Math.Min(nextRenewal, options.MaxIterations);
            double tolerance = options.RequiredTolerance is { } required && likelihood.IsLastStage
                ? required : Math.Max(options.Tolerance, likelihood.Resolution);
            (Evaluation end, FitStopReason reason) = minimizer.Run(start, limit, tolerance, Report, likelihood.ChoosesProbes ? lastStepGain : 0);
            if (!likelihood.HasStages)
            {
                return (end, reason);
            }

            MoveTo(end.Point);
            bool hasStepsLeft = minimizer.Iterations < options.MaxIterations, isPaused = reason == FitStopReason.IterationLimit && hasStepsLeft;
            bool isRenewed = likelihood.Renew(onlyIfUnlike: isPaused);
            if (isPaused || likelihood.Refine(toLast: !hasStepsLeft, cancellationToken))
            {
                start = isPaused && !isRenewed ? end : Evaluate(end.Point);
                continue;
            }

            Evaluation renewed = isRenewed ? Revalue(end) : end;
            if (end.Value - renewed.Value <= end.ValueError + (RenewalGain * likelihood.Data.Count) || !hasStepsLeft)
            {
                return (renewed, reason);
            }

            start = Evaluate(end.Point);
        }
    }

    /// <summary>The value on the new neighbours. Only a new descent would need their gradient.</summary>
    private Evaluation Revalue(Evaluation end)
    {
        evaluations++;
        LikelihoodResult result = likelihood.Evaluate(request, [], [], cancellationToken);
        return end with { Value = result.Value, Result = result };
    }

    private ApproximationLoss? MeasureLoss()
    {
        ApproximationLoss? loss = NullIfSingular(() => likelihood.MeasureLoss(VecchiaCosts.LossShare, cancellationToken));
        if (loss?.Lower > LargeLossPerRow * likelihood.Data.Count)
        {
            findings.Add(FitDiagnostics.LargeLoss(loss, likelihood.Data.Count));
        }

        return loss;
    }
}
