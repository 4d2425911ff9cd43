using System.Numerics.Tensors;

namespace Sld.GaussianProcesses;

/// <summary>Projected quasi-Newton descent in a box, for an objective that is noisy and can fail.</summary>
/// <param name="objective">Returns null where it cannot be evaluated.</param>
/// <param name="lower">The box's lower corner.</param>
/// <param name="upper">The box's upper corner.</param>
/// <param name="hessian">The model of the Hessian, which one run hands to the next.</param>
internal sealed class Minimizer(Func<double[], Evaluation?> objective, double[] lower, double[] upper, IHessianModel hessian)
{
    /// <summary>A gain of log likelihood that moves no parameter by more than a third of its standard error.</summary>
    public const double NegligibleGain = 0.05;

    /// <summary>The objective is close to quadratic over a step that moves no coordinate further than this.</summary>
    private const double ShortStep = 0.1;

    /// <summary>A descent has stalled when this many steps together went nowhere, or all ended above the best value.</summary>
    private const int Patience = 5;

    private readonly LineSearch lineSearch = new(objective, lower, upper);

    /// <summary>The steps of all runs so far.</summary>
    public int Iterations { get; set; }

    /// <summary>What the step in hand should gain, which tells the objective how much precision is worth having.</summary>
    public double ExpectedGain { get; private set; } = double.PositiveInfinity;

    /// <summary>Descends until the gain to come is below the tolerance or the noise, or until a short step gains less than <paramref name="lastStepGain"/>.</summary>
    public (Evaluation End, FitStopReason Reason) Run(Evaluation current, int maxIterations, double tolerance, Action<Evaluation> onStep, double lastStepGain = 0)
    {
        hessian.Update(null, current);
        double lastGain = double.PositiveInfinity;
        List<Evaluation> path = [current];
        while (true)
        {
            bool[] free = Free(current);
            double[] direction = hessian.Solve(current.Gradient, free);
            double gain = TensorPrimitives.Dot<double>(current.Gradient, direction) / 2;
            ExpectedGain = hessian.IsInformed ? Math.Max(gain, 0) : double.PositiveInfinity;
            if (gain < lastStepGain && hessian.IsComplete && Iterations < maxIterations && direction.All(static move => Math.Abs(move) <= ShortStep))
            {
                double[] ahead = [.. current.Point.Select((x, k) => Math.Clamp(x - direction[k], lower[k], upper[k]))];
                current = current with { Point = ahead, Value = current.Value - gain, PredictedFrom = current };
                Iterations++;
                onStep(current);
                return (current, FitStopReason.WithinNoise);
            }

            if (current.AcceptedLoss > 4 * Math.Max(ExpectedGain, tolerance) && objective(current.Point) is { } sharper)
            {
                hessian.Update(null, current = sharper);
                continue;
            }

            bool withinNoise = current.Gradient.Select((derivative, k) => !free[k] || Math.Abs(derivative) <= current.GradientErrors[k]).All(static lost => lost);

            // One prediction alone may be small only because the model has not yet seen a flat valley.
            double recentGain = hessian.SeesValleys ? gain : Math.Max(gain, lastGain / 10);
            if (gain <= Math.Min(tolerance * tolerance * tolerance, tolerance) || (hessian.IsInformed && recentGain <= tolerance))
            {
                return (current, FitStopReason.Converged);
            }

            if (withinNoise && recentGain <= NegligibleGain)
            {
                return (current, FitStopReason.WithinNoise);
            }

            if (Iterations >= maxIterations)
            {
                return (current, FitStopReason.IterationLimit);
            }

            TensorPrimitives.Negate(direction, direction);

            // Curvature measured here says little of a length scale that differs by more than a factor of e.
            double reach = Math.Abs(TensorPrimitives.MaxMagnitude<double>(direction));
            double firstStep = hessian.IsComplete ? Math.Min(1, 1 / reach) : hessian.IsInformed ? 1 : 0.5 / reach;
            if (lineSearch.Search(current, direction, firstStep) is not { } next)
            {
                // A bias is no noise: a gain that only the bias hides is still there to be had.
                bool nothingToGain = hessian.IsInformed && gain <= Math.Max(tolerance, current.ValueError - current.ValueBias);
                if (nothingToGain || withinNoise || !hessian.Forget())
                {
                    return (current, gain <= tolerance ? FitStopReason.Converged : nothingToGain || withinNoise ? FitStopReason.WithinNoise : FitStopReason.LineSearchFailed);
                }

                continue;
            }

            lastGain = GainBetween(current, next);
            hessian.Update(current, next);
            path.Add(current = next);
            Iterations++;
            onStep(current);
            if (Stalled(path) is { } outcome)
            {
                return outcome;
            }
        }
    }

    /// <summary>How much log likelihood is lost, on average, by stopping where a gradient with these errors vanishes.</summary>
    public double CostOfNoise(Evaluation at)
    {
        bool[] free = Free(at);
        return at.GradientErrors.Select((error, k) => error * hessian.Solve([.. at.Point.Select((_, i) => i == k ? error : 0)], free)[k] / 2).Sum();
    }

    /// <summary>The coordinates that are not pressed against a bound.</summary>
    public bool[] Free(Evaluation at) => [.. at.Point.Select((x, k) => !(x <= lower[k] && at.Gradient[k] >= 0) && !(x >= upper[k] && at.Gradient[k] <= 0))];

    private static double GainBetween(Evaluation from, Evaluation to) => Math.Abs(to.Point.Select((x, k) => (x - from.Point[k]) * (from.Gradient[k] + to.Gradient[k]) / 2).Sum());

    /// <summary>
    /// A gradient that is biased can lead uphill without end, each step within the values' error. One whose noise is drawn
    /// anew, as when a preconditioner changes its pivots, never vanishes.
    /// </summary>
    private (Evaluation End, FitStopReason Reason)? Stalled(List<Evaluation> path)
    {
        if (path.Count <= Patience)
        {
            return null;
        }

        Evaluation best = path.MinBy(static at => at.Value)!, last = path[^1];
        if (path[^Patience..].All(at => at.Value - best.Value > 3 * Math.Max(at.ValueError - at.ValueBias, best.ValueError - best.ValueBias)))
        {
            return (best, FitStopReason.LineSearchFailed);
        }

        // Noise costs less than one unit per parameter, so a larger gain needs no closer look.
        double gain = path[^(Patience + 1)..].Max(at => GainBetween(at, last));
        return gain < last.Point.Length && gain < 2 * CostOfNoise(last) ? (last, FitStopReason.WithinNoise) : null;
    }
}
