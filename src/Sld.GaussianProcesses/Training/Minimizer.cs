using System.Numerics.Tensors;

namespace Sld.GaussianProcesses;

/// <summary>Projected quasi-Newton descent in a box, for an objective that is noisy and can fail.</summary>
/// <param name="objective">Returns null where it cannot be evaluated.</param>
/// <param name="lower">The box's lower corner.</param>
/// <param name="upper">The box's upper corner.</param>
/// <param name="curvature">The model of the Hessian, which one run hands to the next.</param>
internal sealed class Minimizer(Func<double[], Evaluation?> objective, double[] lower, double[] upper, ICurvature curvature)
{
    /// <summary>A gain of log likelihood that moves no parameter by more than a third of its standard error.</summary>
    public const double NegligibleGain = 0.05;

    private readonly LineSearch lineSearch = new(objective, lower, upper);

    /// <summary>The steps of all runs so far.</summary>
    public int Iterations { get; private set; }

    public (Evaluation End, FitStopReason Reason) Run(Evaluation current, int maxIterations, double tolerance, Action<Evaluation> onStep)
    {
        curvature.Update(null, current);
        double lastGain = double.PositiveInfinity;
        while (true)
        {
            bool[] free = Free(current);
            double[] direction = curvature.Solve(current.Gradient, free);
            double gain = TensorPrimitives.Dot<double>(current.Gradient, direction) / 2;
            bool withinNoise = current.Gradient.Select((derivative, k) => !free[k] || Math.Abs(derivative) <= current.GradientErrors[k]).All(static lost => lost);

            // One prediction alone may be small only because the model has not yet seen a flat valley.
            double recentGain = Math.Max(gain, lastGain / 10);
            if (gain <= tolerance * tolerance * tolerance || (curvature.IsInformed && recentGain <= tolerance))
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
            double firstStep = curvature.IsInformed ? 1 : 0.5 / Math.Abs(TensorPrimitives.MaxMagnitude<double>(direction));
            if (lineSearch.Search(current, direction, firstStep) is not { } next)
            {
                bool nothingToGain = curvature.IsInformed && gain <= Math.Max(tolerance, current.ValueError);
                if (nothingToGain || withinNoise || !curvature.Forget())
                {
                    return (current, gain <= tolerance ? FitStopReason.Converged : nothingToGain || withinNoise ? FitStopReason.WithinNoise : FitStopReason.LineSearchFailed);
                }

                continue;
            }

            lastGain = Math.Abs(next.Point.Select((x, k) => (x - current.Point[k]) * (current.Gradient[k] + next.Gradient[k]) / 2).Sum());
            curvature.Update(current, next);
            current = next;
            Iterations++;
            onStep(current);
        }
    }

    /// <summary>How much log likelihood is lost, on average, by stopping where a gradient with these errors vanishes.</summary>
    public double CostOfNoise(Evaluation at)
    {
        bool[] free = Free(at);
        return at.GradientErrors.Select((error, k) => error * curvature.Solve([.. at.Point.Select((_, i) => i == k ? error : 0)], free)[k] / 2).Sum();
    }

    /// <summary>The coordinates that are not pressed against a bound.</summary>
    public bool[] Free(Evaluation at) => [.. at.Point.Select((x, k) => !(x <= lower[k] && at.Gradient[k] >= 0) && !(x >= upper[k] && at.Gradient[k] <= 0))];
}
