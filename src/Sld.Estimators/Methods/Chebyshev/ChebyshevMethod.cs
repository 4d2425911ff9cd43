using Sld.Kernels;

namespace Sld.Estimators;

/// <summary>
/// A Chebyshev expansion of the logarithm over an interval that holds the spectrum, with the gradient from coupled recurrences.
/// <see cref="ProbeMethod.Steps"/> is its degree. Two degrees cost one product, and two more for each derivative.
/// </summary>
public sealed record ChebyshevMethod : ProbeMethod
{
    /// <summary>A number that no eigenvalue lies below. Null takes a kernel matrix's noise variance, or else estimates one.</summary>
    public double? LowerBound { get; init => field = value is double bound ? Guard.Positive(bound, nameof(LowerBound)) : null; }

    /// <summary>A number that no eigenvalue lies above, or null to estimate one.</summary>
    public double? UpperBound { get; init => field = value is double bound ? Guard.Positive(bound, nameof(UpperBound)) : null; }

    /// <summary>The preconditioner of solves. The expansion is always of the matrix itself.</summary>
    public Preconditioner Preconditioner { get; init => field = value ?? throw new ArgumentNullException(nameof(Preconditioner)); } = Preconditioner.Automatic;

    internal override MethodTraits Traits => base.Traits with { NeedsFixedNoise = true };

    /// <summary>The paper's method: an interpolant of fixed degree, and no preconditioner.</summary>
    /// <param name="probes">The number of probes.</param>
    /// <param name="degree">The degree of the polynomial.</param>
    public static ChebyshevMethod Plain(int probes, int degree) => new() { Probes = probes, Steps = degree, Preconditioner = Preconditioner.None };

    /// <summary>A node's weight is the trace of its Lagrange polynomial, Σⱼ (2 − δⱼ₀) Tⱼ(xₖ) Tⱼ(x) / (degree + 1).</summary>
    internal override (double[] Nodes, double[] Weights) EstimateDensity(VectorSpace space, ProbePlan plan, int steps)
    {
        int degree = steps;
        var scratch = new KrylovScratch();
        var bounds = new SpectralBounds(this, space, scratch);
        var recurrence = new ChebyshevRecurrence(space, scratch);
        double[] moments = new double[degree + 1];
        bounds.Update();
        while (!plan.Batches.All(AddMoments))
        {
            bounds.Widen();
            Array.Clear(moments);
        }

        double[] angles = [.. moments.Select((_, node) => SpectralInterval.NodeAngle(node, degree))];
        double Weight(double angle) => (space.TotalSize + (2 * moments.Select((moment, j) => moment * Math.Cos(j * angle)).Sum() / plan.Count)) / (degree + 1);
        return ([.. angles.Select(bounds.Interval.At)], [.. angles.Select(Weight)]);

        bool AddMoments(ProbeBatch batch)
        {
            recurrence.Begin(batch, bounds.Interval, parameters: 0);
            while (recurrence.Degree < degree)
            {
                if (!recurrence.Advance(Lanes.Mask(batch.Lanes)))
                {
                    return false;
                }

                for (int lane = 0; lane < batch.Lanes; lane++)
                {
                    moments[recurrence.Degree] += recurrence.Moment[0][lane];
                }
            }

            return true;
        }
    }

    /// <inheritdoc/>
    protected override LogDetWorkspace CreateWorkspaceCore(ILinearOperator matrix, ComputeOptions compute) => new ChebyshevWorkspace(this, new(matrix, compute));
}
