using System.Diagnostics.CodeAnalysis;
using Sld.Kernels;

namespace Sld.Estimators;

/// <summary>
/// An interpolant of log det A(θ), from <see cref="SurrogateMethod.Build"/>. Evaluating it takes no products and allocates
/// nothing. Threads may evaluate it at once, but not while it is refined.
/// </summary>
public sealed class LogDetSurrogate
{
    private const int PointsPerParameter = 25;
    private const double ShrinkFactor = 3;

    private readonly IDifferentiableOperator matrix;
    private readonly LogDetWorkspace workspace;
    private readonly ParameterBox first;
    private readonly ParameterBox limits;
    private readonly int[] varied;
    private readonly int designSize;
    private readonly List<ParameterBox> boxes = [];
    private readonly List<double[]> points = [];
    private readonly List<LogDetResult> estimates = [];
    private ParameterBox region;
    private CubicInterpolant interpolant;

    /// <summary>For each box, the root-mean-square leave-one-out error of its points, and their spacing as a share of its sides.</summary>
    private (double Error, double Spacing)[] accuracy;
    private StopReason stopReason;

    internal LogDetSurrogate(IDifferentiableOperator matrix, LogDetWorkspace workspace, int? designPoints, ParameterBox first, ParameterBox limits, CancellationToken cancellationToken)
    {
        (this.matrix, this.workspace, this.first, this.limits, region) = (matrix, workspace, first, limits, first);
        varied = [.. Enumerable.Range(0, matrix.ParameterCount).Where(p => first.Width(p) > 0)];
        designSize = designPoints ?? Math.Min(PointsPerParameter * varied.Length, SurrogateMethod.MostDesignPoints);
        int least = 2 * (varied.Length + 1);
        if (varied.Length == 0 || designSize < least)
        {
            throw new ArgumentException(varied.Length == 0
                ? "The surrogate's box has no width: no parameter can vary within it."
                : $"A surrogate in {varied.Length} parameters needs at least {least} design points, and has {designSize}.");
        }

        Add(first, designSize, cancellationToken);
    }

    /// <summary>The box in which to seek an optimum. <see cref="Refine"/> can move it, and where it stood before stays valid.</summary>
    public IReadOnlyList<(double Lower, double Upper)> Box => region.Sides;

    /// <summary>The θ of every design point so far.</summary>
    public IReadOnlyList<IReadOnlyList<double>> Points => [.. points.Select(static point => point.AsReadOnly())];

    /// <summary>
    /// Interpolates the log determinant and, if asked, its gradient. The result has the errors of the nearest design point,
    /// with the leave-one-out error of the interpolant added to its quadrature error.
    /// </summary>
    /// <param name="parameters">A θ in the box.</param>
    /// <param name="gradient">Empty, or receives the interpolant's exact gradient, which is zero for a fixed parameter.</param>
    /// <param name="gradientErrors">Empty, or receives a rough error of each derivative: the leave-one-out error over the design's spacing.</param>
    /// <exception cref="ArgumentOutOfRangeException">θ lies outside the box, where the interpolant knows nothing.</exception>
    public LogDetResult Evaluate(ReadOnlySpan<double> parameters, Span<double> gradient = default, Span<double> gradientErrors = default)
    {
        GradientArguments.Check(matrix, gradient, gradientErrors);
        int box = BoxOf(parameters);
        Span<double> x = stackalloc double[varied.Length], slopes = stackalloc double[varied.Length];
        Normalize(parameters, x);
        double value = interpolant.Evaluate(x, slopes, out int nearest);
        (double error, double spacing) = accuracy[box];
        gradient.Clear();
        gradientErrors.Clear();
        for (int axis = 0; axis < varied.Length && !gradient.IsEmpty; axis++)
        {
            int p = varied[axis];
            gradient[p] = slopes[axis] / first.Width(p);
            if (!gradientErrors.IsEmpty)
            {
                gradientErrors[p] = error / (spacing * boxes[box].Width(p));
            }
        }

        LogDetResult near = estimates[nearest];
        return near with
        {
            Value = value,
            QuadratureError = near.QuadratureError + error,
            Lower = value - (near.Value - near.Lower) - (2 * error),
            Upper = value + (near.Upper - near.Value) + (2 * error),
            Products = 0,
            StopReason = stopReason,
        };
    }

    /// <summary>Whether θ lies on a face of <see cref="Box"/> or beyond it. An optimum there may be the box's and not the function's.</summary>
    /// <param name="parameters">A θ.</param>
    public bool IsAtEdge(ReadOnlySpan<double> parameters)
    {
        Guard.Length(parameters, matrix.ParameterCount);
        return region.Touches(parameters);
    }

    /// <summary>
    /// Adds half as many points as the first design had, about θ. If θ is at an edge that can move, the box is centred on it;
    /// otherwise they span a third of the last design there. The operator is left at the θ that it had, and a failure changes nothing.
    /// </summary>
    /// <param name="parameters">A θ in the box, such as the optimum so far.</param>
    /// <param name="cancellationToken">Checked before every product.</param>
    /// <exception cref="NumericalException">The log determinant cannot be estimated at a design point.</exception>
    public void Refine(ReadOnlySpan<double> parameters, CancellationToken cancellationToken = default)
    {
        ParameterBox local = boxes[BoxOf(parameters)];
        bool moves = region.Touches(parameters, limits);
        double[] radii = [.. Enumerable.Range(0, parameters.Length).Select(p => (moves ? first.Width(p) : local.Width(p) / ShrinkFactor) / 2)];
        ParameterBox box = ParameterBox.Around([.. parameters], radii).Within(moves ? limits : region);
        Add(box, designSize / 2, cancellationToken);
        region = moves ? box : region;
    }

    /// <summary>The latest box that holds θ.</summary>
    private int BoxOf(ReadOnlySpan<double> parameters)
    {
        Guard.Length(parameters, matrix.ParameterCount);
        for (int box = boxes.Count - 1; box >= 0; box--)
        {
            if (boxes[box].Contains(parameters))
            {
                return box;
            }
        }

        throw new ArgumentOutOfRangeException(nameof(parameters), "The parameters lie outside the surrogate's box. Give it a larger Box or Radius.");
    }

    [MemberNotNull(nameof(interpolant), nameof(accuracy))]
    private void Add(ParameterBox box, int count, CancellationToken cancellationToken)
    {
        List<double[]> design = MaximinDesign.Extend(points, box, count);
        List<LogDetResult> found = EstimateAt(design, cancellationToken);
        interpolant = new([.. points.Concat(design).Select(Normalized)], [.. estimates.Concat(found).Select(static estimate => estimate.Value)]);
        points.AddRange(design);
        estimates.AddRange(found);
        boxes.Add(box);
        accuracy = [.. boxes.Select(AccuracyIn)];
        stopReason = estimates.Select(static estimate => estimate.StopReason)
            .FirstOrDefault(static reason => reason is not (StopReason.Converged or StopReason.FixedBudget), StopReason.FixedBudget);
    }

    private List<LogDetResult> EstimateAt(List<double[]> design, CancellationToken cancellationToken)
    {
        double[] original = new double[matrix.ParameterCount];
        matrix.GetParameters(original);
        try
        {
            return design.ConvertAll(point =>
            {
                matrix.SetParameters(point);
                return workspace.Estimate(cancellationToken: cancellationToken);
            });
        }
        finally
        {
            matrix.SetParameters(original);
        }
    }

    private (double Error, double Spacing) AccuracyIn(ParameterBox box)
    {
        double[] errors = [.. interpolant.LeaveOneOutErrors.Where((_, i) => box.Contains(points[i]))];
        return (Math.Sqrt(errors.Average(static error => error * error)), Math.Pow(errors.Length, -1.0 / varied.Length));
    }

    private double[] Normalized(double[] parameters)
    {
        double[] x = new double[varied.Length];
        Normalize(parameters, x);
        return x;
    }

    /// <summary>Maps the first box onto a unit cube, so that no parameter's unit shapes the distances.</summary>
    private void Normalize(ReadOnlySpan<double> parameters, Span<double> x)
    {
        for (int axis = 0; axis < varied.Length; axis++)
        {
            x[axis] = (parameters[varied[axis]] - first.Centre(varied[axis])) / first.Width(varied[axis]);
        }
    }
}
