using System.Numerics.Tensors;

namespace Sld.GaussianProcesses;

/// <summary>
/// Finds a step along a direction, projected on a box. An estimated gradient is not the derivative of the estimated value,
/// so where the values differ by less than their error, the gradients at the two ends decide whether the step went downhill.
/// </summary>
/// <param name="objective">Returns null where it cannot be evaluated.</param>
/// <param name="lower">The box's lower corner.</param>
/// <param name="upper">The box's upper corner.</param>
internal sealed class LineSearch(Func<double[], Evaluation?> objective, double[] lower, double[] upper)
{
    /// <summary>No coordinate moves further in one step: a length scale changes by e² at most.</summary>
    private const double LongestStep = 2;

    private const double SufficientDecrease = 1e-4;

    /// <summary>A step that leaves more than this share of the slope was too short to learn the curvature from.</summary>
    private const double SteepShare = 0.9;

    private const int MaxTrials = 12;

    /// <summary>Returns the new point, or null if no trial went downhill.</summary>
    public Evaluation? Search(Evaluation start, double[] direction, double firstStep)
    {
        double longest = LongestStep / Math.Abs(TensorPrimitives.MaxMagnitude<double>(direction));
        double step = Math.Min(firstStep, longest);
        Evaluation? best = null;
        bool shrunk = false;
        for (int trial = 0; trial < MaxTrials; trial++)
        {
            double[] point = [.. start.Point.Select((x, k) => Math.Clamp(x + (step * direction[k]), lower[k], upper[k]))];
            double[] move = [.. point.Zip(start.Point, static (to, from) => to - from)];
            double startSlope = TensorPrimitives.Dot<double>(start.Gradient, move);
            Evaluation? end = startSlope < 0 ? objective(point) : null;
            double endSlope = end is null ? 0 : TensorPrimitives.Dot<double>(end.Gradient, move);
            if (end is not null && WentDownhill(start, end, startSlope, endSlope) && !(end.Value > best?.Value + end.ValueError))
            {
                best = end;
                if (shrunk || step >= longest || endSlope > SteepShare * startSlope)
                {
                    return best;
                }

                step = Math.Min(step * 4, longest);
            }
            else if (best is not null)
            {
                return best;
            }
            else
            {
                // The minimum of the parabola through the start's value and slope and the end's value.
                double share = end is null ? 0.25 : -startSlope / (2 * Math.Max(end.Value - start.Value - startSlope, (endSlope - startSlope) / 2));
                step *= share > 0 ? Math.Clamp(share, 0.1, 0.5) : 0.25;
                shrunk = true;
            }
        }

        return best;
    }

    private static bool WentDownhill(Evaluation start, Evaluation end, double startSlope, double endSlope)
    {
        double byValues = end.Value - start.Value, byGradients = (startSlope + endSlope) / 2;
        bool valuesCanTell = Math.Abs(byValues) > Math.Min(start.ValueError, end.ValueError);
        return (valuesCanTell ? byValues : byGradients) <= SufficientDecrease * startSlope;
    }
}
