using Sld.GaussianProcesses;
using Sld.Kernels;

namespace Extensions;

/// <summary>The mean limit × (1 − exp(−x / time)), which rises from zero and levels off.</summary>
public sealed class SaturatingMean(double limit, double time) : MeanFormula(
    new Hyperparameter("limit", HyperparameterKind.Coefficient, limit),
    new Hyperparameter("time", HyperparameterKind.Length, time, Input: 0))
{
    public override double Evaluate(ReadOnlySpan<double> x, ReadOnlySpan<double> values, Span<double> gradient)
    {
        double remaining = Math.Exp(-x[0] / values[1]);
        gradient[0] = 1 - remaining;
        gradient[1] = -values[0] * remaining * x[0] / (values[1] * values[1]);
        return values[0] * (1 - remaining);
    }
}
