using System.Numerics.Tensors;
using Sld.Kernels;

namespace Sld.GaussianProcesses;

/// <summary>The prior mean of the latent function: zero, a learned constant, or a learned plane.</summary>
public sealed class MeanFunction
{
    private readonly bool startsFromData;
    private readonly bool wantsSlopes;

    /// <param name="coefficients">Nothing, the level, or the level and one slope per input.</param>
    /// <param name="origin">Where the plane takes its level; one coordinate per slope.</param>
    internal MeanFunction(double[] coefficients, double[] origin)
    {
        Guard.Finite(coefficients);
        Guard.Finite(origin);
        Guard.Length<double>(origin, Math.Max(coefficients.Length - 1, 0));
        Origin = origin;
        Hyperparameters = [.. coefficients.Select(static (value, k) => new Hyperparameter(k == 0 ? "mean" : "slope", HyperparameterKind.Coefficient, value, k == 0 ? null : k - 1))];
    }

    private MeanFunction(bool wantsSlopes)
        : this([0], [])
    {
        startsFromData = true;
        this.wantsSlopes = wantsSlopes;
    }

    /// <summary>A mean of zero, with nothing to learn.</summary>
    public static MeanFunction Zero { get; } = new([], []);

    /// <summary>The level, and then the slopes.</summary>
    public IReadOnlyList<Hyperparameter> Hyperparameters { get; }

    /// <summary>The point at which a plane takes its level. It is empty for the other means.</summary>
    public IReadOnlyList<double> Origin { get; }

    /// <summary>A constant that starts at the data's average.</summary>
    public static MeanFunction Constant() => new(wantsSlopes: false);

    /// <summary>A constant with a given value.</summary>
    /// <param name="value">The level.</param>
    public static MeanFunction Constant(double value) => new([value], []);

    /// <summary>A plane through the centre of the data, which starts flat at their average.</summary>
    public static MeanFunction Linear() => new(wantsSlopes: true);

    /// <summary>The plane level + Σ slopes[a] (x[a] − origin[a]).</summary>
    /// <param name="level">The value at the origin.</param>
    /// <param name="slopes">One slope per input.</param>
    /// <param name="origin">One coordinate per input, best near the data; empty for zeros.</param>
    public static MeanFunction Linear(double level, ReadOnlySpan<double> slopes, ReadOnlySpan<double> origin = default) =>
        new([level, .. slopes], origin.IsEmpty ? new double[slopes.Length] : origin.ToArray());

    internal MeanFunction StartFrom(DataSummary data)
    {
        if (Origin.Count > 0 && Origin.Count != data.Inputs.Count)
        {
            throw new ArgumentException($"The linear mean has {Origin.Count} slopes, but the points have {data.Inputs.Count} inputs.");
        }

        return !startsFromData ? this
            : wantsSlopes ? Linear(data.Latent.Mean, new double[data.Inputs.Count], [.. data.Inputs.Select(static input => input.Mean)])
            : Constant(data.Latent.Mean);
    }

    internal MeanFunction WithParameters(ReadOnlySpan<double> coefficients) => new(coefficients.ToArray(), [.. Origin]);

    /// <summary>Writes the mean at each point, for the given coefficients.</summary>
    internal void Evaluate(ReadOnlySpan<double> coefficients, PointSet points, Span<double> mean)
    {
        mean.Fill(coefficients.IsEmpty ? 0 : coefficients[0]);
        for (int input = 0; input < Origin.Count; input++)
        {
            ReadOnlySpan<double> column = points.Column(input);
            double origin = Origin[input];
            for (int row = 0; row < mean.Length; row++)
            {
                mean[row] += coefficients[input + 1] * (column[row] - origin);
            }
        }
    }

    internal double[] Evaluate(PointSet points)
    {
        double[] mean = new double[points.Count];
        Evaluate([.. Hyperparameters.Select(static coefficient => coefficient.Value)], points, mean);
        return mean;
    }

    /// <summary>Writes Σᵢ weights[i] ∂m(xᵢ)/∂θₚ for each coefficient.</summary>
    internal void Project(PointSet points, ReadOnlySpan<double> weights, Span<double> gradient)
    {
        if (!gradient.IsEmpty)
        {
            gradient[0] = TensorPrimitives.Sum(weights);
        }

        for (int input = 0; input < Origin.Count; input++)
        {
            ReadOnlySpan<double> column = points.Column(input);
            double origin = Origin[input], sum = 0;
            for (int row = 0; row < weights.Length; row++)
            {
                sum += weights[row] * (column[row] - origin);
            }

            gradient[input + 1] = sum;
        }
    }
}
