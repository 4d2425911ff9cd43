namespace Sld.Kernels;

/// <summary>The square of an amplitude, whatever the points.</summary>
internal sealed class ConstantKernel(double amplitude) : Kernel([], [new("amplitude", HyperparameterKind.Amplitude, amplitude)])
{
    public override string ToString() => $"Constant({Format(amplitude)})";

    internal override Kernel Rebuild(ReadOnlySpan<double> natural, Func<int, int> renumber) => new ConstantKernel(natural[0]);

    internal override KernelReach[] GetReaches(ReadOnlySpan<double> natural, int dimensions) => [new(natural[0] * natural[0], [])];

    internal override void Evaluate(in PointPairs pairs, ReadOnlySpan<double> natural, in Jet jet)
    {
        double variance = natural[0] * natural[0];
        jet.Values.Fill(variance);
        if (jet.Order > 0)
        {
            jet.Gradient(0).Fill(2 * variance);
        }

        if (jet.Order > 1)
        {
            jet.Hessian(0, 0).Fill(4 * variance);
        }
    }
}
