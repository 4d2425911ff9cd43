using Sld.Kernels;

namespace Extensions;

/// <summary>An RBF kernel on x^power, for a function of positive x that changes ever faster or ever more slowly.</summary>
public sealed class WarpedKernel(double lengthScale, double power) : KernelFormula(
    inputs: 1,
    new Hyperparameter("length scale", HyperparameterKind.Length, lengthScale, Input: 0),
    new Hyperparameter("power", HyperparameterKind.Shape, power))
{
    public override double Evaluate(ReadOnlySpan<double> x, ReadOnlySpan<double> other, ReadOnlySpan<double> values, Span<double> gradient)
    {
        double length = values[0];
        double warped = Math.Pow(x[0], values[1]);
        double otherWarped = Math.Pow(other[0], values[1]);
        double distance = (warped - otherWarped) / length;
        double distanceByPower = ((warped * Math.Log(x[0])) - (otherWarped * Math.Log(other[0]))) / length;

        double covariance = Math.Exp(-distance * distance / 2);
        gradient[0] = covariance * distance * distance / length;
        gradient[1] = -covariance * distance * distanceByPower;
        return covariance;
    }
}
