using Sld.Kernels;

namespace Sld.GaussianProcesses;

/// <summary>Zero, a level, or level + Σ slope (x − origin), by its number of coefficients.</summary>
internal sealed class AffineMean : MeanFormula
{
    private readonly double[] origin;

    public AffineMean(int coefficients, double[] origin)
        : base([.. Enumerable.Range(0, coefficients).Select(Describe)])
    {
        Guard.Finite(origin);
        Guard.Length<double>(origin, Math.Max(coefficients - 1, 0));
        this.origin = origin;
    }

    public override string Name => "affine";

    internal override bool IsLinear => true;

    internal override IReadOnlyList<double> Origin => origin;

    public override double Evaluate(ReadOnlySpan<double> x, ReadOnlySpan<double> values, Span<double> gradient)
    {
        double mean = 0;
        for (int k = 0; k < values.Length; k++)
        {
            gradient[k] = k == 0 ? 1 : x[k - 1] - origin[k - 1];
            mean += values[k] * gradient[k];
        }

        return mean;
    }

    internal override bool Reads(int input) => input < origin.Length;

    internal override double Slope(ReadOnlySpan<double> parameters, int input) => Reads(input) ? parameters[input + 1] : 0;

    private static Hyperparameter Describe(int k) => new(k == 0 ? "mean" : "slope", HyperparameterKind.Coefficient, 0, k == 0 ? null : k - 1);
}
