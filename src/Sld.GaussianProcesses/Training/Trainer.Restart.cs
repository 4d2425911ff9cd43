using Sld.Kernels;

namespace Sld.GaussianProcesses;

// A descent cannot leave a plateau, so a fit that ends on one starts once more from the data's own scales.
internal sealed partial class Trainer
{
    /// <summary>The likelihood is flat along a length if a step of 0.5 in its logarithm loses less than this.</summary>
    private const double FlatLoss = 0.1;

    private (Evaluation End, FitStopReason Reason) LeavePlateau((Evaluation End, FitStopReason Reason) first)
    {
        if (options.IsAutomatic || first.Reason == FitStopReason.IterationLimit)
        {
            return first;
        }

        var plateaus = new Plateaus(likelihood.Summary, likelihood.Data.TotalCount);
        Hyperparameter? flat = FlatLength(plateaus, first.End);
        var best = first;
        bool canRestart = likelihood.TrustRegion is null && minimizer.Iterations < options.MaxIterations;
        if (canRestart && (flat is not null || StayedSwitchedOff(plateaus, first.End)))
        {
            best = Restart(plateaus, first);
            flat = ReferenceEquals(best.End.Point, first.End.Point) ? flat : FlatLength(plateaus, best.End);
        }

        if (flat is { } length)
        {
            findings.Add(FitDiagnostics.Flat(length, plateaus.LengthAt(length, rung: 0.5)));
        }

        return best;
    }

    private (Evaluation End, FitStopReason Reason) Restart(Plateaus plateaus, (Evaluation End, FitStopReason Reason) first)
    {
        IReadOnlyList<Hyperparameter> stuck = HyperparametersAt(first.End.Point);
        double[] rungs = [0, 0.5, 1];
        Evaluation? fresh = rungs
            .Select(rung => WithinBounds(ToPoint([.. stuck.Select(hyperparameter => plateaus.Fresh(hyperparameter, rung).Unconstrained)])))
            .Select(TryEvaluate)
            .MinBy(static at => at?.Value ?? double.PositiveInfinity);
        if (fresh is null)
        {
            return first;
        }

        Minimizer earlier = minimizer;
        minimizer = NewMinimizer();
        minimizer.Iterations = earlier.Iterations;
        likelihood.Coarsen();
        var second = Descend(likelihood.HasStages ? Evaluate(fresh.Point) : fresh);
        if (second.End.Value < first.End.Value - Minimizer.NegligibleGain)
        {
            return second;
        }

        earlier.Iterations = minimizer.Iterations;
        minimizer = earlier;
        if (likelihood.HasStages)
        {
            MoveTo(first.End.Point);
            likelihood.Renew(onlyIfUnlike: false);
            first.End = Revalue(first.End);
        }

        Report(first.End);
        return first;
    }

    /// <summary>A free length that is short, and that can grow at no loss.</summary>
    private Hyperparameter? FlatLength(Plateaus plateaus, Evaluation end)
    {
        foreach ((int p, Hyperparameter hyperparameter) in HyperparametersAt(end.Point).Index())
        {
            double[] longer = [.. end.Point];
            longer[p] += 0.5;
            if (plateaus.IsShort(hyperparameter) && longer[p] <= upper[p] && TryValue(longer)?.Value < end.Value + FlatLoss)
            {
                return hyperparameter;
            }
        }

        return null;
    }

    /// <summary>A descent that walked onto such a plateau saw the slope that led there. One that started on it did not.</summary>
    private bool StayedSwitchedOff(Plateaus plateaus, Evaluation end) => likelihood.InitialModel.Hyperparameters
        .Zip(HyperparametersAt(end.Point))
        .Where((pair, p) => lower[p] < upper[p] && plateaus.IsSwitchedOff(pair.First) && plateaus.IsSwitchedOff(pair.Second))
        .Any();

    private IReadOnlyList<Hyperparameter> HyperparametersAt(double[] point) => likelihood.InitialModel.WithParameters(ToParameters(point)).Hyperparameters;

    private double[] WithinBounds(double[] point) => [.. point.Select((x, p) => Math.Clamp(x, lower[p], upper[p]))];
}
