using Sld.GaussianProcesses;
using Sld.Kernels;

namespace Extensions;

/// <summary>Additive noise from the logistic distribution, whose tails are heavier than a Gaussian's.</summary>
public sealed class LogisticNoise(double scale) : LikelihoodFormula(new Hyperparameter("scale", HyperparameterKind.Noise, scale))
{
    /// <summary>With z = (y − f) / s, the density is sech²(z / 2) / 4s.</summary>
    public override (double Value, double First, double Second, double Third) LogDensity(double target, double latent, ReadOnlySpan<double> values)
    {
        double s = values[0];
        double z = (target - latent) / s;
        double decay = Math.Exp(-Math.Abs(z));
        double value = -Math.Abs(z) - (2 * Math.Log(1 + decay)) - Math.Log(s);
        double first = Math.Tanh(z / 2) / s;
        double second = -2 * decay / Math.Pow(s * (1 + decay), 2);
        return (value, first, second, first * second);
    }

    public override double Cumulative(double target, double latent, ReadOnlySpan<double> values) => 1 / (1 + Math.Exp((latent - target) / values[0]));

    public override (double Mean, double Variance) Moments(double latent, ReadOnlySpan<double> values) => (latent, Math.Pow(Math.PI * values[0], 2) / 3);

    public override double Guess(double target) => target;
}
