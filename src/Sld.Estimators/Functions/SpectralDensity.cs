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
        (double[] nodes, double[] weights) = plan.Count == 0 ? ([], []) : method.EstimateDensity(space, plan, steps);
        return new(nodes, weights);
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
}
