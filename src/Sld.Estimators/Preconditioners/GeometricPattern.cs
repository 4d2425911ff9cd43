using System.Numerics.Tensors;
using Sld.Kernels;

namespace Sld.Estimators;

/// <summary>Each point's nearest earlier points, with distances in length scales. Only the ratios of those affect it.</summary>
internal sealed class GeometricPattern(IGeometricOperator matrix, ComputeOptions compute) : NeighborPattern
{
    /// <summary>The change in the logarithm of a ratio of length scales that calls for a new search: a factor of 1.6.</summary>
    private const double LargestDrift = 0.47;

    /// <summary>Scaling the points allocates, so it waits until some parameter has moved this far.</summary>
    private const double ParameterStep = 0.1;

    private readonly IDifferentiableOperator? differentiable = matrix.GetAbility<IDifferentiableOperator>();
    private readonly double[] current = new double[matrix.GetAbility<IDifferentiableOperator>()?.ParameterCount ?? 0];
    private double[] lastSeen = [];
    private double[] extents = [];

    public override bool IsStale()
    {
        if (extents.Length < 2 || !HasMoved())
        {
            return false;
        }

        double[] drifts = [.. Extents(Look()).Zip(extents, static (now, then) => Math.Log(now / then)).Where(static drift => !double.IsNaN(drift))];
        return drifts.Length > 1 && drifts.Max() - drifts.Min() > LargestDrift;
    }

    public override SparseRows Find(int count, CancellationToken cancellationToken)
    {
        PointSet points = Look();
        var search = new NeighborSearch(points, compute);
        SparseRows pattern = Pack(search.NearestEarlier(count, cancellationToken), count, search.Order);
        extents = Extents(points);
        return pattern;
    }

    private static double[] Extents(PointSet points) => points.Count == 0 ? []
        : [.. Enumerable.Range(0, points.Dimensions).Select(input => TensorPrimitives.Max(points.Column(input)) - TensorPrimitives.Min(points.Column(input)))];

    private bool HasMoved()
    {
        if (differentiable is null || current.Length == 0)
        {
            return true;
        }

        differentiable.GetParameters(current);
        TensorPrimitives.Subtract(current, lastSeen, current);
        return Math.Abs(TensorPrimitives.MaxMagnitude(current)) > ParameterStep;
    }

    private PointSet Look()
    {
        lastSeen = new double[current.Length];
        differentiable?.GetParameters(lastSeen);
        PointSet points = matrix.ScaledPoints();
        return points.Count == matrix.Size ? points : throw new ArgumentException($"The operator has {matrix.Size} rows, but {points.Count} points.");
    }
}
