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
    /// <summary>
    /// Rows with a smaller W½, in the latent function's own unit, are not divided by it. They take u = s + W½ x, which the others'
    /// right-hand side allows for.
    /// </summary>
    private const double LeastRoot = 0.01;

    /// <summary>A factor stays in use until log W and the kernel's θ have moved this far. An exact one is dearer, and has more to lose.</summary>
    private const double LargestDrift = 1, LargestExactDrift = 4;

    /// <summary>For a method that reveals nothing of B⁻¹: exact leverages up to this many rows, and beyond it at least the second number of probes.</summary>
    private const int MostBasisVectors = 2048, LeastProbes = 32;

    private readonly CurvatureOperator matrix;
    private readonly double leastRoot;
    private readonly MethodTraits traits;
    private readonly IInverseObserver observer;
    private readonly AlignedBuffer rightSide = new(), direct = new();
    private readonly double[] factoredRoots;
    private readonly double[] factoredParameters;
    private readonly double[] rootRatios;

    /// <param name="matrix">B.</param>
    /// <param name="method">Estimates its log determinant, and solves with it.</param>
    /// <param name="table">The rows as a two-way table, if they are one.</param>
    /// <param name="unit">The typical size of the latent function: 1 for a log rate, and the targets' spread for a measurement.</param>
    /// <exception cref="NotSupportedException">The method cannot follow a curvature that changes with θ.</exception>
    public CurvatureSolver(CurvatureOperator matrix, LogDetMethod method, TwoWayTable? table, double unit)
    {
        this.matrix = matrix;
        leastRoot = LeastRoot / unit;
        factoredRoots = new double[matrix.Size];
        rootRatios = new double[matrix.Size];
        factoredParameters = new double[matrix.ParameterCount];
        observer = Leverages = new(matrix.Size, matrix.ParameterCount, matrix.Compute);
        traits = method.Traits;
        Table = table is null ? null : new(table, matrix);
        TableFactor? factor = null;
        if (Table is not null && method.OfferPreconditioner(Preconditioner.From(_ => factor!)) is { } preconditioned)
        {
            factor = new(Table, matrix, Preconditioner.Automatic.CreateFactor(VectorSpace.Of(matrix))!);
            observer = new ControlledProbes(factor, Table, matrix, Leverages);
            method = preconditioned;
        }

        Workspace = !traits.NeedsFixedNoise ? method.CreateWorkspace(matrix) : throw new NotSupportedException(
            $"{method.GetType().Name} cannot follow the curvature of a count or Bernoulli likelihood, which moves with the mode. Use Lanczos or Cholesky.");
    }

    /// <summary>Those of the last estimate that had a gradient.</summary>
    public Leverages Leverages { get; }

    /// <summary>Null, unless the rows form a two-way table.</summary>
    public TableSpectrum? Table { get; }

    /// <summary>Whether the table preconditions B and takes the noise out of the gradient, wherever W suits it.</summary>
    public bool ControlsProbes => observer != Leverages;

    public bool LeveragesAreSampled { get; private set; }

    public LogDetWorkspace Workspace { get; }

    /// <summary>The length of W^−½ s.</summary>
    public double Norm(ReadOnlySpan<double> s)
    {
        ReadOnlySpan<double> roots = matrix.Roots;
        double squares = 0;
        for (int row = 0; row < s.Length; row++)
        {
            double scaled = s[row] / Math.Max(roots[row], leastRoot);
            squares += scaled * scaled;
        }

        return Math.Sqrt(squares);
    }

    /// <summary>Estimates log det B, which also renews the preconditioner and, with a gradient, the leverages.</summary>
    public LogDetResult Estimate(in EstimateRequest request, Span<double> gradient, CancellationToken cancellationToken)
    {
        Leverages.Clear();
        Array.Clear(factoredRoots);
        LogDetResult result = Workspace.Estimate(request with { Observer = observer }, gradient, default, cancellationToken);
        MarkFactored();
        if (gradient.IsEmpty)
        {
            return result;
        }

        LeveragesAreSampled = result.Probes > 0;
        if (!traits.RevealsInverse)
        {
            return ProbeLeverages(result.Probes, cancellationToken) ? result : result with { StopReason = StopReason.StepLimit };
        }

        if (LeveragesAreSampled)
        {
            Leverages.Average(traits.Team);

            // Controlled forms have less noise than those that the method averaged, unless it went on to basis vectors.
            bool isNoisy = result.StandardError > 0;
            for (int p = 0; ControlsProbes && isNoisy && p < gradient.Length; p++)
            {
                gradient[p] = TensorPrimitives.Dot(Leverages.Forms(p), Leverages.Shares);
            }
        }
        else
        {
            Leverages.Complement();
        }

        return result;
    }

    /// <summary>Solves for a vector or a block. The solution must not overlap the right-hand side.</summary>
    public SolveResult Solve(ReadOnlySpan<double> s, Span<double> u, SolveOptions options, CancellationToken cancellationToken)
    {
        if (Drift() > (traits.IsExact ? LargestExactDrift : LargestDrift))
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
            bool isFlat = roots[row] < leastRoot;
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

        // B is W½ (W⁻¹ + K) W½. Once the outer factors are undone, an old factor is off only by as much as W has changed.
        TensorPrimitives.Divide(factoredRoots, roots, rootRatios);
        options = rootRatios.AsSpan().ContainsAnyExcept(1) ? options with { InverseScales = rootRatios } : options;
        u.Clear();
        SolveResult result = width == 1 ? Workspace.Solve(b, u, options, cancellationToken) : Workspace.SolveBlock(b, u, options, cancellationToken);
        BlockLoops.ScaleRows(matrix.Compute, roots, u, u);
        TensorPrimitives.Subtract(u, d, u);
        return result;
    }

    /// <summary>Finds the leverages from solves alone, and returns whether those converged.</summary>
    private bool ProbeLeverages(int methodsProbes, CancellationToken cancellationToken)
    {
        var space = VectorSpace.Of(matrix);
        var plan = ProbePlan.Of(space, methodsProbes == 0 && matrix.Size <= MostBasisVectors ? matrix.Size : Math.Max(methodsProbes, LeastProbes), seed: 0);
        var probes = new InverseProbes(Workspace, space, plan, cancellationToken);
        Span<double> w = rightSide.Take(space.BlockLength), g = direct.Take(space.BlockLength), forms = new double[matrix.ParameterCount * Block.Width];
        foreach (ProbeBatch batch in plan.Batches)
        {
            probes.Sample(batch, w, g);
            matrix.GetDerivativeForms(g, w, forms);
            Leverages.ObserveProbes(g, w, forms);
        }

        Leverages.Average(team: null);
        LeveragesAreSampled = !plan.IsBasis;
        return probes.Converged;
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
