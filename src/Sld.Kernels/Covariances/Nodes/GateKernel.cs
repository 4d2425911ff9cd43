using System.Numerics.Tensors;

namespace Sld.Kernels;

/// <summary>One side of a change-point: the single feature σ(±steepness (x − location)).</summary>
internal sealed class GateKernel(int input, double location, double steepness, bool opens)
    : FeatureKernel(input, 1, [new("location", HyperparameterKind.Location, location, input), new("steepness", HyperparameterKind.Rate, steepness, input)])
{
    private const int Location = 0;

    /// <summary>A gate closes no further than e^−70, so that products with it never become denormal.</summary>
    private const double Saturation = 70;

    public GateKernel Opposite() => new(Input, location, steepness, !opens);

    public override string ToString() => $"{(opens ? "After" : "Before")}({Input}, {Format(location, steepness)})";

    public override void GetFeature(int feature, ReadOnlySpan<double> natural, ReadOnlySpan<double> x, Span<double> values, int p = None, int q = None)
    {
        double slope = opens ? natural[1] : -natural[1];
        TensorPrimitives.Subtract(x, natural[Location], values);
        TensorPrimitives.Multiply(values, -slope, values);
        TensorPrimitives.Clamp(values, -Saturation, Saturation, values);
        TensorPrimitives.Exp(values, values);
        TensorPrimitives.Add(values, 1, values);
        TensorPrimitives.Reciprocal(values, values);
        for (int i = 0; i < x.Length && p != None; i++)
        {
            // z = slope (x − location) has derivative −slope by the location, and is its own derivative by log steepness.
            double z = slope * (x[i] - natural[Location]);
            double rise = Math.Abs(z) < Saturation ? values[i] * (1 - values[i]) : 0;
            double byP = p == Location ? -slope : z;
            double byQ = q == Location ? -slope : z;
            double byBoth = p == Location && q == Location ? 0 : p == q ? z : -slope;
            values[i] = rise == 0 ? 0 : rise * (q == None ? byP : ((1 - (2 * values[i])) * byP * byQ) + byBoth);
        }
    }

    internal override Kernel Rebuild(ReadOnlySpan<double> natural, Func<int, int> renumber) => new GateKernel(renumber(Input), natural[0], natural[1], opens);
}
