using System.Numerics.Tensors;

namespace Sld.Kernels;

/// <summary>
/// A product kernel on a whole grid, with the product rule for its derivatives. A derivative is a sum of Kronecker products,
/// one for each axis whose factor has the parameter. It serves one caller at a time.
/// </summary>
internal sealed class KroneckerKernel : IGridSpectrum
{
    private readonly ComputeOptions compute;
    private readonly AxisMatrix[] varied;
    private readonly AxisMatrix[][] derivatives;
    private readonly double[] formsByAxis;
    private KroneckerSpectrum? spectrum;

    /// <param name="factors">The axes, outermost first. Call <see cref="SetParameters"/> before anything else.</param>
    /// <param name="compute">The threads and vectors to use.</param>
    public KroneckerKernel(KroneckerFactor[] factors, ComputeOptions compute)
    {
        this.compute = compute;
        Factors = factors;
        Engine = new([.. factors.Select(static factor => factor.Size)], compute);
        Values = [.. factors.Select(static factor => factor.Value)];
        varied = [.. Values];
        derivatives = new AxisMatrix[factors.Length][];
        formsByAxis = new double[factors.Sum(static factor => factor.ParameterIndices.Length) * Block.Width];
    }

    public KroneckerFactor[] Factors { get; }

    public KroneckerEngine Engine { get; }

    /// <summary>The matrix of each axis at the current θ.</summary>
    public AxisMatrix[] Values { get; }

    /// <summary>The transform that products run on, or null if no axis needs one.</summary>
    public FftProvider? Fft => Values.Select(static matrix => (matrix as ToeplitzMatrix)?.Fft).FirstOrDefault(static fft => fft is not null);

    public void SetParameters(ReadOnlySpan<double> parameters)
    {
        foreach (KroneckerFactor factor in Factors)
        {
            factor.SetParameters(parameters);
        }
    }

    /// <summary>One axis's term of ∂K/∂θₚ, valid until the next call, or null if that axis does not have the parameter.</summary>
    public AxisMatrix[]? DerivativeTerm(int parameter, int axis)
    {
        int own = Array.IndexOf(Factors[axis].ParameterIndices, parameter);
        if (own < 0)
        {
            return null;
        }

        Values.CopyTo(varied, 0);
        varied[axis] = Factors[axis].Gradient[own];
        return varied;
    }

    /// <summary>The terms of K, or of <see cref="DerivativeTerm"/>, differentiated once more: for each axis, a matrix per parameter of its own.</summary>
    /// <remarks>Pass −1 for both arguments to differentiate K itself. The result is valid until the next call.</remarks>
    public AxisMatrix[][] Derivatives(int parameter = -1, int axis = -1)
    {
        for (int each = 0; each < Factors.Length; each++)
        {
            derivatives[each] = each == axis ? Factors[each].HessianRow(Array.IndexOf(Factors[each].ParameterIndices, parameter)) : Factors[each].Gradient;
        }

        return derivatives;
    }

    /// <summary>Adds u′(∂/∂θ of a term)v to a block with one row per entry of θ.</summary>
    /// <param name="term"><see cref="Values"/> or a <see cref="DerivativeTerm"/>.</param>
    /// <param name="termDerivatives">Its <see cref="Derivatives"/>.</param>
    /// <param name="u">The left block.</param>
    /// <param name="v">The right block.</param>
    /// <param name="forms">The sums.</param>
    /// <param name="support">Null, or the only columns in which u is not zero.</param>
    public void AddForms<TSource>(AxisMatrix[] term, AxisMatrix[][] termDerivatives, TSource u, TSource v, Span<double> forms, ColumnStrips? support = null)
        where TSource : struct, ISlabSource, allows ref struct
    {
        Engine.GetForms(term, termDerivatives, u, v, formsByAxis, support);
        ReadOnlySpan<double> rest = formsByAxis;
        foreach (KroneckerFactor factor in Factors)
        {
            foreach (int parameter in factor.ParameterIndices)
            {
                Span<double> form = forms.Slice(parameter * Block.Width, Block.Width);
                TensorPrimitives.Add(form, rest[..Block.Width], form);
                rest = rest[Block.Width..];
            }
        }
    }

    public void GetScaledEigenvalues(Span<double> eigenvalues) => spectrum = new(
        [.. Values.Select(matrix => matrix is ToeplitzMatrix
            ? AxisSpectrum.OfToeplitz(matrix.DistinctEntries(), compute)
            : AxisSpectrum.OfSymmetric(matrix.DistinctEntries(), matrix.Size, compute))],
        eigenvalues);

    public void GetEigenvalueGradient(ReadOnlySpan<double> weights, Span<double> gradient)
    {
        gradient.Clear();
        foreach ((KroneckerFactor factor, AxisSpectrum axis, double[] sensitivities) in Factors.Zip(spectrum!.Axes, spectrum.GetSensitivities(weights)))
        {
            double[] slopes = axis.Differentiate(sensitivities, factor.Gradient.Select(static derivative => derivative.DistinctEntries().ToArray()));
            foreach ((int parameter, double slope) in factor.ParameterIndices.Zip(slopes))
            {
                gradient[parameter] += slope;
            }
        }
    }
}
