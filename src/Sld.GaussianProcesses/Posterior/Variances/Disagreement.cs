using Sld.Kernels;

namespace Sld.GaussianProcesses;

/// <summary>How far some standard deviations are from those of a larger design, as shares of the latter.</summary>
internal readonly record struct Disagreement(double Median, double Worst)
{
    private const double MedianTolerance = 0.012, WorstTolerance = 0.06;

    /// <summary>Variances below this share of the prior's are mostly rounding error, and count as equal.</summary>
    public const double NegligibleShare = 1e-9;

    /// <summary>Compares the listed targets. With none, there is no disagreement.</summary>
    public static Disagreement Between(double[] variances, double[] finer, double[] priors, IEnumerable<int> targets)
    {
        double[] errors = [.. targets.Select(Error).Order()];
        return errors is [] ? default : new(errors[errors.Length / 2], errors[^1]);

        double Error(int target)
        {
            double floor = NegligibleShare * priors[target];
            return variances[target] == finer[target] ? 0 : Math.Abs(Math.Sqrt((variances[target] + floor) / (finer[target] + floor)) - 1);
        }
    }

    public bool Passes(double slack = 1) => Median <= slack * MedianTolerance && Worst <= slack * WorstTolerance;

    public Disagreement Max(Disagreement other) => new(Math.Max(Median, other.Median), Math.Max(Worst, other.Worst));

    public ResultDiagnostic ToDiagnostic() => new(
        DiagnosticCodes.RoughVariances,
        FormattableString.Invariant(
            $"Latent standard deviations may be off by {100 * Median:F1}%, and by {100 * Worst:F0}% or more in places, because very many rows bear on each point."),
        "Exact variances cost a solve per eight points.",
        [("median_error", Median), ("worst_error", Worst)]);
}
