using Sld.Kernels;

namespace Sld.GaussianProcesses;

/// <summary>The prior mean of the latent function: zero, a learned constant, a learned plane, or a formula of your own.</summary>
public sealed class MeanFunction
{
    private readonly bool startsFromData;
    private readonly bool wantsSlopes;
    private readonly double[] values;

    internal MeanFunction(MeanFormula formula, double[] values)
    {
        Formula = formula;
        Hyperparameters = formula.At(values);
        this.values = values;
    }

    private MeanFunction(bool wantsSlopes)
        : this(new AffineMean(1, []), [0])
    {
        startsFromData = true;
        this.wantsSlopes = wantsSlopes;
    }

    /// <summary>A mean of zero, with nothing to learn.</summary>
    public static MeanFunction Zero { get; } = Affine([], []);

    /// <summary>The level and then the slopes, or a formula's own.</summary>
    public IReadOnlyList<Hyperparameter> Hyperparameters { get; }

    /// <summary>The point at which a plane takes its level. It is empty for the other means.</summary>
    public IReadOnlyList<double> Origin => Formula.Origin;

    internal MeanFormula Formula { get; }

    /// <summary>A constant that starts at the data's average.</summary>
    public static MeanFunction Constant() => new(wantsSlopes: false);

    /// <summary>A constant with a given value.</summary>
    /// <param name="value">The level.</param>
    public static MeanFunction Constant(double value) => Affine([value], []);

    /// <summary>A plane through the centre of the data, which starts flat at their average.</summary>
    public static MeanFunction Linear() => new(wantsSlopes: true);

    /// <summary>The plane level + Σ slopes[a] (x[a] − origin[a]).</summary>
    /// <param name="level">The value at the origin.</param>
    /// <param name="slopes">One slope per input.</param>
    /// <param name="origin">One coordinate per input, best near the data; empty for zeros.</param>
    public static MeanFunction Linear(double level, ReadOnlySpan<double> slopes, ReadOnlySpan<double> origin = default) =>
        Affine([level, .. slopes], origin.IsEmpty ? new double[slopes.Length] : origin.ToArray());

    /// <summary>A mean of your own, at its starting values.</summary>
    /// <param name="formula">The mean's code.</param>
    public static MeanFunction From(MeanFormula formula)
    {
        ArgumentNullException.ThrowIfNull(formula);
        return new(formula, [.. formula.Hyperparameters.Select(static hyperparameter => hyperparameter.Value)]);
    }

    /// <param name="coefficients">Nothing, the level, or the level and one slope per input.</param>
    /// <param name="origin">Where the plane takes its level; one coordinate per slope.</param>
    internal static MeanFunction Affine(double[] coefficients, double[] origin) => new(new AffineMean(coefficients.Length, origin), coefficients);

    internal MeanFunction StartFrom(DataSummary data)
    {
        if (Origin.Count > 0 && Origin.Count != data.Inputs.Count)
        {
            throw new ArgumentException($"The linear mean has {Origin.Count} slopes, but the points have {data.Inputs.Count} inputs.");
        }

        Guard.Indices([.. Hyperparameters.Select(static own => own.Input ?? 0)], data.Inputs.Count, "The input of the mean's hyperparameters");
        return !startsFromData ? this
            : wantsSlopes ? Linear(data.Latent.Mean, new double[data.Inputs.Count], [.. data.Inputs.Select(static input => input.Mean)])
            : Constant(data.Latent.Mean);
    }

    internal MeanFunction WithParameters(ReadOnlySpan<double> parameters) => new(Formula, Formula.ToNatural(parameters, new double[values.Length]).ToArray());

    internal double[] Evaluate(PointSet points)
    {
        double[] mean = new double[points.Count];
        Formula.GetMeans(values, points, mean);
        return mean;
    }

    /// <summary>∂m/∂θₚ at each point.</summary>
    internal double[] Differentiate(int parameter, PointSet points)
    {
        double[] derivatives = new double[points.Count];
        Formula.GetMeans(values, points, derivatives, parameter);
        return derivatives;
    }

    /// <summary>Writes the mean at each point, at another θ.</summary>
    internal void Evaluate(ReadOnlySpan<double> parameters, PointSet points, Span<double> mean) =>
        Formula.GetMeans(Formula.ToNatural(parameters, stackalloc double[values.Length]), points, mean);

    /// <summary>Writes Σᵢ weights[i] ∂m(xᵢ)/∂θₚ for each parameter, at another θ.</summary>
    internal void Project(ReadOnlySpan<double> parameters, PointSet points, ReadOnlySpan<double> weights, Span<double> gradient) =>
        Formula.Project(Formula.ToNatural(parameters, stackalloc double[values.Length]), points, weights, gradient);
}
