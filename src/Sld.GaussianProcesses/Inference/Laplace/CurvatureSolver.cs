using System.Numerics.Tensors;
using Sld.Estimators;
using Sld.Kernels;

namespace Sld.GaussianProcesses;

/// <summary>
/// Solves (I + W K) u = s, as a Newton step and the gradient through the mode both need, by u = W½ B⁻¹ W^−½ s. Its residual
/// is in units of each row's own deviation, however large the counts. It renews the preconditioner only when B has drifted.
/// </summary>
internal sealed class CurvatureSolver
{
    /// <summary>Rows with a smaller W½ are not divided by it: they take u = s + W½ x, which the others' right-hand side allows for.</summary>
    private const double LeastRoot = 0.01;

    /// <summary>A factor stays in use until log W and the kernel's θ have moved this far. An exact one is dearer, and has more to lose.</summary>
    private const double LargestDrift = 1, LargestExactDrift = 4;

    private readonly CurvatureOperator matrix;
    private readonly AlignedBuffer rightSide = new(), direct = new();
    private readonly double[] factoredRoots;
    private readonly double[] factoredParameters;

    /// <exception cref="NotSupportedException">The method cannot follow a curvature that changes with θ.</exception>
    public CurvatureSolver(CurvatureOperator matrix, LogDetMethod method)
    {
        this.matrix = matrix;
        factoredRoots = new double[matrix.Size];
        factoredParameters = new double[matrix.ParameterCount];
        Workspace = (method, matrix.Signal) switch
        {
            (CholeskyMethod, ILowRankOperator signal) => new LowRankCurvatureWorkspace(matrix, signal),
            (CholeskyMethod or LanczosMethod, _) => method.CreateWorkspace(matrix),
            (ScaledEigenvalueMethod scaled, IGridSpectrum grid) => new FiedlerWorkspace(matrix, grid, scaled.Preconditioner),
            (ScaledEigenvalueMethod, _) => throw new NotSupportedException("Scaled eigenvalues need one product kernel on an SKI or Kronecker grid. Use Lanczos."),
            _ => throw new NotSupportedException($"{method.GetType().Name} cannot follow the curvature of a count or Bernoulli likelihood, which moves with the mode. Use Lanczos or Cholesky."),
        };
    }

    public LogDetWorkspace Workspace { get; }

    /// <summary>The length of W^−½ s.</summary>
    public double Norm(ReadOnlySpan<double> s)
    {
        ReadOnlySpan<double> roots = matrix.Roots;
        double squares = 0;
        for (int row = 0; row < s.Length; row++)
        {
            double scaled = s[row] / Math.Max(roots[row], LeastRoot);
            squares += scaled * scaled;
        }

        return Math.Sqrt(squares);
    }

    /// <summary>Estimates log det B, which also renews the preconditioner.</summary>
    public LogDetResult Estimate(Span<double> gradient, CancellationToken cancellationToken)
    {
        matrix.Leverages.Clear();
        Array.Clear(factoredRoots);
        LogDetResult result = Workspace.Estimate(gradient, default, cancellationToken);
        MarkFactored();
        return result;
    }

    /// <summary>Solves for a vector or a block. The solution must not overlap the right-hand side.</summary>
    public SolveResult Solve(ReadOnlySpan<double> s, Span<double> u, SolveOptions options, CancellationToken cancellationToken)
    {
        if (Drift() > (Workspace is FactoredWorkspace ? LargestExactDrift : LargestDrift))
        {
            Array.Clear(factoredRoots);
            Workspace.Prepare(cancellationToken);
            MarkFactored();
        }

        ReadOnlySpan<double> roots = matrix.Roots;
        Span<double> b = rightSide.Take(s.Length), d = direct.Take(s.Length);
        int width = s.Length / matrix.Size;
        for (int row = 0, at = 0; row < roots.Length; row++)
        {
            bool isFlat = roots[row] < LeastRoot;
            double scale = isFlat ? 0 : 1 / roots[row];
            for (int lane = 0; lane < width; lane++, at++)
            {
                (b[at], d[at]) = (scale * s[at], isFlat ? -s[at] : 0);
            }
        }

        if (d.ContainsAnyExcept(0))
        {
            matrix.Signal.Multiply(d, u, width);
            BlockLoops.AddScaledRows(matrix.Compute, roots, u, b);
        }

        if (!double.IsFinite(TensorPrimitives.SumOfSquares(b)))
        {
            throw new NumericalException(NumericalFailure.NotFinite, "The likelihood's slope overflows at these hyperparameters.");
        }

        u.Clear();
        SolveResult result = width == 1 ? Workspace.Solve(b, u, options, cancellationToken) : Workspace.SolveBlock(b, u, options, cancellationToken);
        BlockLoops.ScaleRows(matrix.Compute, roots, u, u);
        TensorPrimitives.Subtract(u, d, u);
        return result;
    }

    private void MarkFactored()
    {
        matrix.Roots.CopyTo(factoredRoots);
        matrix.GetParameters(factoredParameters);
    }

    /// <summary>Infinite while nothing is factored.</summary>
    private double Drift()
    {
        Span<double> ratios = rightSide.Take(matrix.Size), moves = stackalloc double[factoredParameters.Length];
        TensorPrimitives.Divide(factoredRoots, matrix.Roots, ratios);
        TensorPrimitives.Subtract(matrix.Signal.Parameters, factoredParameters, moves);
        return (2 * Math.Log(Math.Max(TensorPrimitives.Max(ratios), 1 / TensorPrimitives.Min(ratios)))) + Math.Abs(TensorPrimitives.MaxMagnitude(moves));
    }
}
