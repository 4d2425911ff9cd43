using System.Numerics.Tensors;
using System.Runtime.CompilerServices;

namespace Sld.Kernels;

/// <summary>A sum of Gaussian peaks in the spectrum of one input. Its values are all weights, all frequencies, then all bandwidths.</summary>
internal sealed class SpectralMixtureKernel(int input, double[] values) : Kernel([input], Describe(input, values))
{
    private const int PerComponent = 3;

    private static readonly SpectralComponentProfile Component = new();

    public int Components => values.Length / PerComponent;

    public override string ToString() =>
        $"SpectralMixture({string.Join(", ", values.Chunk(Components).Select(static part => $"[{Format(part)}]"))}){FormatInputs(input)}";

    internal override Kernel Rebuild(ReadOnlySpan<double> natural, Func<int, int> renumber) => new SpectralMixtureKernel(renumber(input), natural.ToArray());

    internal override void LowerLengthScales(ReadOnlySpan<double> natural, Span<double> lengthScales)
    {
        // Each component curves at the origin as an RBF kernel of this length scale does.
        for (int c = 0; c < Components; c++)
        {
            lengthScales[input] = Math.Min(lengthScales[input], 1 / (2 * Math.PI * double.Hypot(natural[Components + c], natural[(2 * Components) + c])));
        }
    }

    [SkipLocalsInit]
    internal override void Evaluate(in PointPairs pairs, ReadOnlySpan<double> natural, in Jet jet)
    {
        Span<double> lags = stackalloc double[jet.PaddedCount];
        Span<double> rows = stackalloc double[Jet.Rows(PerComponent, jet.Order) * jet.PaddedCount];
        pairs.GetLags(input, lags[..jet.Count]);
        lags[jet.Count..].Clear();
        TensorPrimitives.Abs(lags, lags);
        jet.Values.Clear();
        var peak = Jet.Over(rows, jet.Count, jet.PaddedCount, PerComponent, jet.Width);
        for (int c = 0; c < Components; c++)
        {
            Component.Evaluate(lags, [natural[Components + c], natural[(2 * Components) + c]], rows, jet.Order, jet.Width);
            TensorPrimitives.Multiply(rows, natural[c], rows);
            TensorPrimitives.Add(jet.Values, peak.Values, jet.Values);

            // The weight takes the place of the profile's first variable. Differentiating by its logarithm changes nothing.
            for (int p = 0; p < PerComponent && jet.Order > 0; p++)
            {
                Span<double> first = p == 0 ? peak.Values : peak.Gradient(p);
                first.CopyTo(jet.Gradient((p * Components) + c));
                for (int q = 0; q <= p && jet.Order > 1; q++)
                {
                    (q == 0 ? first : peak.Hessian(p, q)).CopyTo(jet.Hessian((p * Components) + c, (q * Components) + c));
                }
            }
        }
    }

    private static IEnumerable<Hyperparameter> Describe(int input, double[] values) => values.Select((value, p) => Math.DivRem(p, values.Length / PerComponent) switch
    {
        (0, int c) => new Hyperparameter($"weight {c + 1}", HyperparameterKind.Variance, value),
        (1, int c) => new Hyperparameter($"frequency {c + 1}", HyperparameterKind.Rate, value, input),
        (_, int c) => new Hyperparameter($"bandwidth {c + 1}", HyperparameterKind.Rate, value, input),
    });
}
