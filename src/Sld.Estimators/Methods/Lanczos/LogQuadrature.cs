using System.Runtime.CompilerServices;

namespace Sld.Estimators;

/// <summary>
/// The Gauss rule e₁' log(T) e₁ of one probe, and its distance to the Gauss–Radau rule, updated in constant time per step.
/// </summary>
/// <remarks>
/// Write log λ = log d₀ + ∫ (1/(d₀ + t) − 1/(λ + t)) dt. With pivots dₖ(t) = dₖ + sₖ(t) and squared residuals ρₖ(t) of the
/// shifted matrix, e₁'(T + t)⁻¹e₁ = Σ ρₖ(t)/dₖ(t), so every step after the first lowers the rule by ∫ ρₖ(t)/dₖ(t) dt.
/// The stationary qd recurrence gives sₖ(t) from positive terms alone, so no eigenvalues are needed and none can turn negative.
/// The Radau rule is one more such step, with the pivot that puts a node at a lower bound μ of the spectrum. It depends on
/// μ only through log μ, so where no bound is known, the smallest eigenvalue that doubles can resolve serves as one.
/// </remarks>
/// <param name="estimatesError">Whether the bound is only a guess. It then yields to 1 / tr T⁻¹, which lies below every Ritz value so far.</param>
internal sealed class LogQuadrature(bool estimatesError)
{
    /// <summary>The trapezoid rule in log t has the error exp(−2π²/spacing), which is 5e-15.</summary>
    private const double Spacing = 0.6;

    /// <summary>The shifts run from e⁻⁶⁰ to e³⁰ times d₀, beyond which the integrands are below rounding error.</summary>
    private const int ShiftCount = 152;
    private const double FirstExponent = -60;
    private const double Unresolvable = 1e-16;
    private const double LargestCondition = 1e14;

    /// <summary>Keeps the residuals of large shifts, which vanish fast, from becoming denormal.</summary>
    private const double Negligible = 1e-200;

    private static readonly double[] Shifts = [.. Enumerable.Range(0, ShiftCount).Select(static j => Math.Exp(FirstExponent + (j * Spacing)))];

    private readonly double[] excess = new double[ShiftCount];
    private readonly double[] residuals = new double[ShiftCount];
    private double scale, bound, radauPivot, coupling, directionSquare, inverseTrace, smallest, largest;

    /// <summary>The Gauss rule, which lies above z' log(B) z / z'z.</summary>
    public double Value { get; private set; }

    /// <summary>How far below <see cref="Value"/> the truth can lie.</summary>
    public double Error { get; private set; }

    /// <summary>The logarithm of the ratio of the largest Rayleigh quotient seen to the smallest.</summary>
    public double Range => Math.Log(largest / smallest);

    /// <summary>Whether the smallest Ritz value is lost in the rounding of the largest.</summary>
    public bool IsSingular => inverseTrace * largest > LargestCondition;

    /// <summary>Takes the first step.</summary>
    /// <param name="pivot">The step's <see cref="LanczosProcess.Pivot"/>.</param>
    /// <param name="ratio">The step's <see cref="LanczosProcess.Ratio"/>.</param>
    /// <param name="lowerBound">A number that no eigenvalue lies below, or zero.</param>
    public void Begin(double pivot, double ratio, double lowerBound)
    {
        // A node on an eigenvalue makes the Radau recurrence divide by rounding errors, so it stands a little below.
        (scale, bound) = (pivot, Math.Max(Unresolvable, 0.99 * lowerBound / pivot));
        (radauPivot, coupling, directionSquare, inverseTrace, smallest, largest) = (bound, 0, 1, 0, 1, 1);
        Shifts.CopyTo(excess, 0);
        Array.Fill(residuals, 1);
        Add(pivot, ratio);
        Value = Math.Log(pivot);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Add(double pivot, double ratio)
    {
        double d = pivot / scale;
        largest = Math.Max(largest, d + coupling);
        smallest = Math.Min(smallest, d / directionSquare);
        inverseTrace += directionSquare / d;
        coupling = ratio * d;
        directionSquare = 1 + (ratio * directionSquare);

        // A Ritz value at or below the bound refutes it. The recurrence then goes on from the weakest bound.
        (bound, radauPivot) = d > radauPivot ? (bound, bound + (coupling * radauPivot / (d - radauPivot))) : (Unresolvable, Unresolvable);
        double lastPivot = estimatesError ? Math.Min(radauPivot, directionSquare / inverseTrace) : radauPivot, decrease = 0, remainder = 0;
        double[] shifts = Shifts;
        for (int j = 0; j < ShiftCount; j++)
        {
            double inverse = 1 / (d + excess[j]);
            double term = residuals[j] * inverse;
            decrease += shifts[j] * term;
            excess[j] = shifts[j] + (coupling * excess[j] * inverse);
            residuals[j] = double.MaxNative(Negligible, term * coupling * d * inverse);
            remainder += shifts[j] * residuals[j] / (lastPivot + excess[j]);
        }

        Value -= Spacing * decrease;
        Error = Spacing * remainder;
    }
}
