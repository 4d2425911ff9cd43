using System.Numerics.Tensors;
using Sld.Kernels;

namespace Sld.Estimators;

/// <summary>The interpolant s(x) = Σ λᵢ ‖x − xᵢ‖³ + c₀ + c'x, with λ orthogonal to the linear functions.</summary>
/// <remarks>
/// On those λ the matrix Φ of cubes is positive definite. With H the projector onto the linear functions, Cholesky
/// therefore solves ((I − H) Φ (I − H) + H) λ = (I − H) f, and the tail is the least-squares fit to what remains.
/// </remarks>
internal sealed class CubicInterpolant
{
    /// <summary>A ridge at the rounding of Φ, which lets a tight cluster of points be factored.</summary>
    private const double RidgePerPoint = 1e-15;

    private readonly double[][] points;
    private readonly double[] weights;
    private readonly double[] tail;

    /// <param name="points">Distinct points of a size near 1, not all on one hyperplane.</param>
    /// <param name="values">The value at each.</param>
    public CubicInterpolant(double[][] points, double[] values)
    {
        this.points = points;
        int count = points.Length, terms = points[0].Length + 1;
        double[] linear = [.. points.SelectMany(static point => point.Prepend(1))];
        double[] fitter = LeastSquaresFitter(linear, count, terms), projector = Product(count, count, terms, linear, fitter);
        double[] cubes = [.. from row in points from column in points select Math.Pow(TensorPrimitives.Distance<double>(row, column), 3)];

        double[] system = [.. cubes];
        DenseAlgebra.Multiply(count, count, terms, linear, Product(terms, count, count, fitter, system), system, alpha: -1, beta: 1);
        DenseAlgebra.Multiply(count, count, terms, Product(count, terms, count, system, linear), fitter, system, alpha: -1, beta: 1);
        TensorPrimitives.Add(system, projector, system);
        double ridge = RidgePerPoint * count * cubes.Max();
        for (int i = 0; i < count; i++)
        {
            system[i * (count + 1)] += ridge;
        }

        Cholesky.Factor(system, count, ComputeOptions.Default);
        weights = Minus(values, Product(count, 1, count, projector, values));
        Cholesky.Solve(system, count, weights, 1, ComputeOptions.Default);
        tail = Product(terms, 1, count, fitter, Minus(values, Product(count, 1, count, cubes, weights)));

        // Rippa's formula: λᵢ over the diagonal entry of the map from f to λ.
        Cholesky.Invert(system, count, ComputeOptions.Default);
        LeaveOneOutErrors = [.. weights.Select((weight, i) => weight / (system[i * (count + 1)] - projector[i * (count + 1)]))];
    }

    /// <summary>Each value, less what the other points predict for it.</summary>
    public double[] LeaveOneOutErrors { get; }

    /// <summary>Returns s(x), writes its gradient, and finds the point nearest to x.</summary>
    public double Evaluate(ReadOnlySpan<double> x, Span<double> gradient, out int nearest)
    {
        tail.AsSpan(1).CopyTo(gradient);
        double value = tail[0] + TensorPrimitives.Dot(gradient, x), least = double.PositiveInfinity;
        nearest = 0;
        for (int i = 0; i < points.Length; i++)
        {
            double distance = TensorPrimitives.Distance(x, points[i]);
            (least, nearest) = distance < least ? (distance, i) : (least, nearest);
            value += weights[i] * distance * distance * distance;
            for (int axis = 0; axis < x.Length; axis++)
            {
                gradient[axis] += 3 * weights[i] * distance * (x[axis] - points[i][axis]);
            }
        }

        return value;
    }

    /// <summary>(P'P)⁻¹P', which maps values to the coefficients of their best linear fit.</summary>
    private static double[] LeastSquaresFitter(double[] linear, int count, int terms)
    {
        double[] fitter = [.. Enumerable.Range(0, terms * count).Select(k => linear[(k % count * terms) + (k / count)])];
        double[] gram = Product(terms, terms, count, fitter, linear);
        Cholesky.Factor(gram, terms, ComputeOptions.Default);
        Cholesky.Solve(gram, terms, fitter, count, ComputeOptions.Default);
        return fitter;
    }

    private static double[] Product(int rows, int columns, int depth, double[] left, double[] right)
    {
        double[] product = new double[rows * columns];
        DenseAlgebra.Multiply(rows, columns, depth, left, right, product);
        return product;
    }

    private static double[] Minus(double[] left, double[] right) => [.. left.Zip(right, static (a, b) => a - b)];
}
