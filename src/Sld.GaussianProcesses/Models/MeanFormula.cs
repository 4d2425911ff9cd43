using Sld.Kernels;

namespace Sld.GaussianProcesses;

/// <summary>A prior mean of any form, for <see cref="MeanFunction.From"/>.</summary>
public abstract class MeanFormula : ModelFormula
{
    /// <summary>Describes the mean.</summary>
    /// <param name="hyperparameters">Its starting values, if it has any.</param>
    protected MeanFormula(params Hyperparameter[] hyperparameters)
        : base(hyperparameters)
    {
    }

    /// <summary>Whether the derivatives by θ are the same at every θ.</summary>
    internal virtual bool IsLinear => false;

    /// <summary>The point at which a plane takes its level.</summary>
    internal virtual IReadOnlyList<double> Origin => [];

    /// <summary>Returns m(x).</summary>
    /// <param name="x">All the inputs of one point.</param>
    /// <param name="values">The hyperparameters.</param>
    /// <param name="gradient">Receives the derivative by each hyperparameter. It starts as zeros.</param>
    public abstract double Evaluate(ReadOnlySpan<double> x, ReadOnlySpan<double> values, Span<double> gradient);

    internal virtual bool Reads(int input) => true;

    /// <summary>∂m/∂x along one input, which must be the same everywhere.</summary>
    internal virtual double Slope(ReadOnlySpan<double> parameters, int input) =>
        throw new NotSupportedException("The gradient with respect to the inputs needs a zero, constant or linear mean.");

    /// <summary>Writes the mean at each point, or its derivative by one entry of θ.</summary>
    internal void GetMeans(ReadOnlySpan<double> values, PointSet points, Span<double> means, int? parameter = null)
    {
        Span<double> x = stackalloc double[points.Dimensions], gradient = stackalloc double[values.Length];
        for (int row = 0; row < means.Length; row++)
        {
            double mean = EvaluateRow(values, points, row, x, gradient);
            means[row] = parameter is int p ? gradient[p] * ChainFactor(p, values[p]) : mean;
        }
    }

    /// <summary>Writes Σᵢ weights[i] ∂m(xᵢ)/∂θₚ for each parameter.</summary>
    internal void Project(ReadOnlySpan<double> values, PointSet points, ReadOnlySpan<double> weights, Span<double> sums)
    {
        Span<double> x = stackalloc double[points.Dimensions], gradient = stackalloc double[values.Length];
        sums.Clear();
        for (int row = 0; row < weights.Length; row++)
        {
            EvaluateRow(values, points, row, x, gradient);
            for (int p = 0; p < sums.Length; p++)
            {
                sums[p] += weights[row] * gradient[p];
            }
        }

        for (int p = 0; p < sums.Length; p++)
        {
            sums[p] *= ChainFactor(p, values[p]);
        }
    }

    private double EvaluateRow(ReadOnlySpan<double> values, PointSet points, int row, Span<double> x, Span<double> gradient)
    {
        for (int input = 0; input < x.Length; input++)
        {
            x[input] = points[row, input];
        }

        gradient.Clear();
        double mean = Evaluate(x, values, gradient);
        return double.IsFinite(mean) ? mean : throw new NumericalException(NumericalFailure.NotFinite, $"The {Name} mean of row {row} is not finite.");
    }
}
