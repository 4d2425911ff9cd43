using Sld.Kernels;

namespace Sld.GaussianProcesses;

/// <summary>
/// A likelihood in η = f + offset, whose posterior the Laplace approximation takes to be the Gaussian with the same mode and the
/// curvature W. Where the log density is concave in η, that mode is the only one.
/// </summary>
internal abstract class LaplaceLikelihood(string name) : Likelihood(name)
{
    public override IReadOnlyList<Hyperparameter> Hyperparameters => [];

    /// <summary>The log density of one target near η, less its <see cref="Normalizer(double)"/>.</summary>
    public abstract Expansion Expand(double target, double eta);

    /// <summary>The part of the log density that does not depend on η.</summary>
    public abstract double Normalizer(double target);

    /// <summary>The derivatives with respect to one of the likelihood's own entries of θ.</summary>
    public virtual ShapeDerivatives Differentiate(int parameter, double target, double eta) => default;

    /// <summary>A finite η that would explain a target on its own.</summary>
    public abstract double Guess(double target);

    /// <summary>What an exposure adds to f.</summary>
    public virtual double Offset(double exposure) => Math.Log(exposure);

    /// <summary>The expansion of one row, for which the target alone may not be enough.</summary>
    public virtual Expansion Expand(Observations data, int row, double eta) => Expand(data.Targets[row], eta);

    public virtual double Normalizer(Observations data, int row) => Normalizer(data.Targets[row]);

    public virtual double Guess(Observations data, int row) => Guess(data.Targets[row]);

    /// <remarks>The trapezoid rule over the latent function, on nodes that resolve both the normal density and the likelihood.</remarks>
    internal sealed override double LogPredictive(Observations data, int row, double latentMean, double latentVariance)
    {
        const double Reach = 8, MostNodes = 4000;
        double centre = latentMean + (data.Exposures.IsEmpty ? 0 : Offset(data.Exposures[row])), deviation = Math.Sqrt(latentVariance);
        if (deviation == 0)
        {
            return Expand(data, row, centre).Value + Normalizer(data, row);
        }

        double guess = Guess(data, row), width = Math.Min(deviation, 1 / Math.Sqrt(Expand(data, row, guess).Curvature));
        double first = Math.Min(centre - (Reach * deviation), guess - (Reach * width)), last = Math.Max(centre + (Reach * deviation), guess + (Reach * width));
        double spacing = Math.Max(width / 2, (last - first) / MostNodes);
        double LogTerm(double eta) => Expand(data, row, eta).Value - (Math.Pow((eta - centre) / deviation, 2) / 2);
        double[] terms = [.. Enumerable.Range(0, (int)((last - first) / spacing) + 1).Select(node => LogTerm(first + (node * spacing)))];
        double largest = terms.Max(), sum = terms.Sum(term => Math.Exp(term - largest));
        return largest + Math.Log(sum * spacing / (deviation * Math.Sqrt(Math.Tau))) + Normalizer(data, row);
    }

    internal override Likelihood WithParameters(ReadOnlySpan<double> parameters) => this;

    /// <summary>A row with no exposure says nothing.</summary>
    protected static Observations WithoutUnexposedRows(Observations data)
    {
        if (!data.Exposures.Contains(0))
        {
            return data;
        }

        int[] rows = [.. Enumerable.Range(0, data.Count).Where(row => data.Exposures[row] > 0)];
        return rows.Length == 0 ? throw new ArgumentException("Every exposure is 0, so there are no rows to learn from.", nameof(data)) : data.Subset(rows);
    }

    /// <summary>Logarithms and log odds have no unit, so their scale is 1 whatever the targets are.</summary>
    protected static Spread Around(double level) => new(level, 1, level - 1, level + 1);
}

/// <summary>A log density and its first three derivatives in η.</summary>
/// <param name="Value">The log density.</param>
/// <param name="Slope">Its derivative.</param>
/// <param name="Curvature">W, minus its second derivative.</param>
/// <param name="LogCurvatureSlope">The derivative of log W.</param>
internal readonly record struct Expansion(double Value, double Slope, double Curvature, double LogCurvatureSlope)
{
    /// <summary>The curvature that Newton's steps use: W, unless W is not the second derivative.</summary>
    public double StepCurvature { get; init; } = Curvature;

    /// <summary>Expands successes × log σ(x) + failures × log σ(−x), where σ is the logistic function.</summary>
    public static Expansion Logistic(double successes, double failures, double x)
    {
        double odds = Math.Exp(-Math.Abs(x)), likely = 1 / (1 + odds), unlikely = odds * likely;
        (double p, double q) = x > 0 ? (likely, unlikely) : (unlikely, likely);
        double trials = successes + failures;
        return new((x > 0 ? -failures * x : successes * x) - (trials * SpecialFunctions.Log1P(odds)), (successes * q) - (failures * p), trials * p * q, q - p);
    }
}

/// <summary>How a row changes with one of the likelihood's parameters, at a fixed η.</summary>
/// <param name="LogDensity">The derivative of the whole log density.</param>
/// <param name="Slope">The derivative of <see cref="Expansion.Slope"/>.</param>
/// <param name="LogCurvature">The derivative of log W.</param>
internal readonly record struct ShapeDerivatives(double LogDensity, double Slope, double LogCurvature);
