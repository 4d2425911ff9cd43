using System.Numerics.Tensors;
using Sld.Estimators;
using Sld.Kernels;

namespace Sld.GaussianProcesses;

/// <summary>
/// A control variate for the gradient. A probe's w = L′z has E w′(∂B)w = tr(L′L ∂B), which a <see cref="TableFactor"/> knows
/// exactly. Taking that form's noise from g′(∂B)w leaves only the noise of g − w, which is small where W is near a product.
/// </summary>
internal sealed class ControlledProbes(TableFactor factor, TableSpectrum spectrum, CurvatureOperator matrix, Leverages leverages) : IInverseObserver
{
    private readonly double[] traces = new double[matrix.ParameterCount], controlled = new double[matrix.ParameterCount * Block.Width];

    public Span<double> InverseDiagonal => leverages.InverseDiagonal;

    public void ObserveProbes(ReadOnlySpan<double> g, ReadOnlySpan<double> w, ReadOnlySpan<double> forms)
    {
        if (!factor.IsInUse)
        {
            leverages.ObserveProbes(g, w, forms);
            return;
        }

        Span<double> norms = stackalloc double[Block.Width];
        BlockLoops.LaneDots(matrix.Compute, g, g, [], norms);
        spectrum.GetTraces(traces);
        matrix.GetDerivativeForms(w, w, controlled);
        TensorPrimitives.Subtract(forms, controlled, controlled);
        for (int at = 0; at < controlled.Length; at++)
        {
            bool hasProbe = norms[at % Block.Width] > 0;
            controlled[at] = hasProbe ? controlled[at] + traces[at / Block.Width] : 0;
        }

        leverages.ObserveProbes(g, w, controlled);
    }
}
