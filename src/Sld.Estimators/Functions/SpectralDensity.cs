using Sld.Kernels;

namespace Sld.Estimators;

/// <summary>
/// The eigenvalues of a matrix as weighted nodes, such that tr f(A) ≈ Σ weight × f(node) for any smooth f. The weights sum
/// to the number of rows. Lanczos puts the nodes where the eigenvalues are; Chebyshev's are fixed, and its weights have either sign.
/// </summary>
public sealed class SpectralDensity
{
    private readonly double[] nodes;
    private readonly double[] weights;

    private SpectralDensity(double[] nodes, double[] weights)
    {
        Array.Sort(nodes, weights);
        (this.nodes, this.weights) = (nodes, weights);
    }

    /// <summary>The nodes, in ascending order.</summary>
    public IReadOnlyList<double> Nodes => nodes.AsReadOnly();

    /// <summary>The number of eigenvalues that each node stands for.</summary>
    public IReadOnlyList<double> Weights => weights.AsReadOnly();

    /// <summary>Pools the quadrature rules of some probes.</summary>
    /// <param name="matrix">A symmetric operator; for Chebyshev, a positive definite one.</param>
    /// <param name="method">A method with fixed probes and steps, such as <see cref="LanczosMethod.Plain"/>. Nothing is preconditioned or reorthogonalized.</param>
    /// <param name="cancellationToken">Checked before every product.</param>
    /// <exception cref="NumericalException">The operator is not finite and symmetric, or lies outside Chebyshev's bounds.</exception>
    public static SpectralDensity Estimate(ILinearOperator matrix, ProbeMethod method, CancellationToken cancellationToken = default)
    {
        if (method is not { Probes: int probes, Steps: int steps })
        {
            throw new ArgumentException("A density has no tolerance to run to: give the method its Probes and Steps.", nameof(method));
        }

        var space = VectorSpace.Of(matrix);
        space.Begin(checkSymmetry: true, cancellationToken);
        var plan = ProbePlan.Of(space, probes, method.Seed);
        return plan.Count == 0 ? new([], []) : method is ChebyshevMethod chebyshev ? ByChebyshev(space, plan, steps, chebyshev) : ByLanczos(space, plan, steps);
    }

    /// <summary>The estimated number of eigenvalues from one value up to, but not including, another.</summary>
    /// <param name="lower">The least eigenvalue to count.</param>
    /// <param name="upper">The end of the range.</param>
    public double Count(double lower, double upper) => lower <= upper
        ? weights.Where((_, k) => nodes[k] >= lower && nodes[k] < upper).Sum() : throw new ArgumentException("The range needs two numbers, the lower one first.", nameof(upper));

    /// <summary>The eigenvalues per unit length at a point, with each node spread into a Gaussian.</summary>
    /// <param name="at">The point.</param>
    /// <param name="bandwidth">The Gaussian's standard deviation, best no less than the distance between nodes.</param>
    public double Evaluate(double at, double bandwidth)
    {
        Guard.Finite([at], nameof(at));
        Guard.Positive(bandwidth);
        return nodes.Zip(weights, (node, weight) => weight * Math.Exp(-Math.Pow((node - at) / bandwidth, 2) / 2)).Sum() / (bandwidth * Math.Sqrt(Math.Tau));
    }

    private static SpectralDensity ByLanczos(VectorSpace space, ProbePlan plan, int steps)
    {
        var lanczos = new SymmetricLanczos(space);
        List<double> nodes = [], weights = [];
        foreach (ProbeBatch batch in plan.Batches)
        {
            lanczos.Begin(batch);
            lanczos.Run(steps);
            for (int lane = 0; lane < batch.Lanes; lane++)
            {
                double[] shares = new double[lanczos.Tridiagonal.Size(lane)];
                nodes.AddRange(lanczos.Tridiagonal.GaussRule(lane, shares));
                weights.AddRange(shares.Select(share => share * space.TotalSize / plan.Count));
            }
        }

        return new([.. nodes], [.. weights]);
    }

    /// <summary>A node's weight is the trace of its Lagrange polynomial, Σⱼ (2 − δⱼ₀) Tⱼ(xₖ) Tⱼ(x) / (degree + 1).</summary>
    private static SpectralDensity ByChebyshev(VectorSpace space, ProbePlan plan, int degree, ChebyshevMethod method)
    {
        var scratch = new KrylovScratch();
        var bounds = new SpectralBounds(method, space, scratch);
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
        return new([.. angles.Select(bounds.Interval.At)], [.. angles.Select(Weight)]);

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
}
