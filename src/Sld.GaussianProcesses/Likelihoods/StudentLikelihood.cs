using Sld.Kernels;

namespace Sld.GaussianProcesses;

/// <summary>
/// Noise with Student's distribution, whose heavy tails let a fit pass gross outliers by. Its log density is not concave, so W is
/// the Fisher information (ν + 1) / ((ν + 3) σ²), which is positive and the same in every row (Hartmann and Vanhatalo 2019).
/// </summary>
/// <param name="scale">σ, or null to start from the data.</param>
/// <param name="degrees">ν, which is not learned.</param>
internal sealed class StudentLikelihood(double? scale, double degrees) : LaplaceLikelihood("student-t")
{
    /// <summary>Where the log density is flat or convex, a step takes this share of the curvature that would bound it.</summary>
    private const double LeastStepShare = 0.05;

    /// <summary>The distribution is a normal one whose precision τ/σ² has τ ~ Gamma(ν/2, ν/2). These nodes in log τ sum over that.</summary>
    private readonly Lazy<(double Precision, double Weight)[]> mixture = new(() => Mixture(degrees));

    public double Scale => scale ?? 1;

    public double Degrees => degrees;

    public override IReadOnlyList<Hyperparameter> Hyperparameters => [new("noise", HyperparameterKind.Noise, Scale)];

    public override Expansion Expand(double target, double eta)
    {
        double residual = target - eta, core = degrees * Scale * Scale, spread = core + (residual * residual);
        double bound = (degrees + 1) / spread, information = (degrees + 1) / ((degrees + 3) * Scale * Scale);
        double value = -(degrees + 1) / 2 * SpecialFunctions.Log1P(residual * residual / core);
        return new(value, bound * residual, information, 0) { StepCurvature = bound * Math.Max((core - (residual * residual)) / spread, LeastStepShare) };
    }

    public override double Normalizer(double target) => SpecialFunctions.LogGammaRatio(degrees / 2, 0.5) - Math.Log(Scale * Math.Sqrt(degrees * Math.PI));

    public override ShapeDerivatives Differentiate(int parameter, double target, double eta)
    {
        double residual = target - eta, core = degrees * Scale * Scale, slope = Expand(target, eta).Slope;
        return new((slope * residual) - 1, -2 * slope * core / (core + (residual * residual)), -2);
    }

    public override double Guess(double target) => target;

    internal override Likelihood WithParameters(ReadOnlySpan<double> parameters) => new StudentLikelihood(Math.Exp(parameters[0]), degrees);

    internal override Spread LatentSpread(Observations data) => Spread.Robust(data.Targets);

    internal override Likelihood StartFrom(DataSummary data) => scale is null ? new StudentLikelihood(data.Latent.Scale / 2, degrees) : this;

    internal override ObservedMoments Observe(double latentMean, double latentVariance, in TargetConditions conditions)
    {
        const int MostSteps = 60;
        double variance = latentVariance + (Scale * Scale * degrees / (degrees - 2)), probability = (1 + conditions.Coverage) / 2;

        // The cumulative distribution is concave above the mean, so Newton's steps rise to the quantile from any point below it.
        double halfWidth = 0, step = double.PositiveInfinity;
        for (int count = 0; count < MostSteps && step > 1e-10 * halfWidth; count++)
        {
            double cumulative = 0, density = 0;
            foreach ((double precision, double weight) in mixture.Value)
            {
                double deviation = Math.Sqrt(latentVariance + (Scale * Scale / precision));
                cumulative += weight * NormalDistribution.Cumulative(halfWidth / deviation);
                density += weight * NormalDistribution.Density(halfWidth / deviation) / deviation;
            }

            step = (probability - cumulative) / density;
            halfWidth += step;
        }

        return new(latentMean, variance, latentMean - halfWidth, latentMean + halfWidth);
    }

    private static (double Precision, double Weight)[] Mixture(double degrees)
    {
        const int Nodes = 64;
        double shape = degrees / 2, width = 7 / Math.Sqrt(shape), first = -width - (20 / shape), last = Math.Min(width, 4);
        double[] logs = [.. Enumerable.Range(0, Nodes).Select(node => first + ((last - first) * node / (Nodes - 1)))];
        double[] weights = Array.ConvertAll(logs, log => Math.Exp(shape * (log + 1 - Math.Exp(log))));
        double total = weights.Sum();
        return [.. logs.Zip(weights, (log, weight) => (Math.Exp(log), weight / total))];
    }
}
