using Sld.Estimators;

namespace Sld.GaussianProcesses;

// A surrogate knows the log determinant only in its box, so the minimizer's bounds follow that box.
internal sealed partial class Trainer
{
    /// <summary>Builds the surrogate about the start, if the method is one, and returns the nearest point in its box.</summary>
    private double[] EnterTrustRegion(double[] start)
    {
        if (likelihood.TrustRegion is not { } region)
        {
            return start;
        }

        int count = origin.Length - likelihood.InitialModel.Mean.Hyperparameters.Count;
        MoveTo(start);
        region.Enter([.. space.Lower.Zip(space.Upper).Take(count)], space.Scale[..count], cancellationToken);
        Confine(region);
        return WithinBounds(start);
    }

    /// <summary>Adds design points about the optimum and descends again, as often as the method asks.</summary>
    private (Evaluation End, FitStopReason Reason) RefineTrustRegion((Evaluation End, FitStopReason Reason) outcome)
    {
        if (likelihood.TrustRegion is not { } region)
        {
            return outcome;
        }

        for (int round = 0; round < region.Refinements && outcome.Reason != FitStopReason.IterationLimit; round++)
        {
            region.Refine(ToParameters(outcome.End.Point).AsSpan(0, region.Box.Count), cancellationToken);
            Confine(region);
            outcome = Descend(Evaluate([.. outcome.End.Point]));
        }

        // A parameter that the fit's own bounds hold, or that the box fixes, would stop there with any method.
        double[] least = ToPoint(space.Lower), most = ToPoint(space.Upper), end = outcome.End.Point;
        bool isHeld = minimizer.Free(outcome.End).Where((free, p) => !free && lower[p] < upper[p] && end[p] > least[p] && end[p] < most[p]).Any();
        return isHeld ? (outcome.End, FitStopReason.SurrogateEdge) : outcome;
    }

    private void Confine(ITrustRegion within)
    {
        ToPoint([.. within.Box.Select(static side => side.Lower)]).CopyTo(lower, 0);
        ToPoint([.. within.Box.Select(static side => side.Upper)]).CopyTo(upper, 0);
    }
}
