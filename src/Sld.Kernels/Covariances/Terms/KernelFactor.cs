namespace Sld.Kernels;

/// <summary>A part of a larger kernel.</summary>
/// <param name="Kernel">The part, which reads the same inputs as it did in the whole.</param>
/// <param name="ParameterIndices">Where each of its parameters is in the whole θ.</param>
internal sealed record KernelFactor(Kernel Kernel, int[] ParameterIndices)
{
    /// <summary>The inputs that it reads, ascending. A constant has none.</summary>
    public int[] Inputs => Kernel.Inputs;

    public static KernelFactor operator +(KernelFactor a, KernelFactor b) => new(a.Kernel + b.Kernel, [.. a.ParameterIndices, .. b.ParameterIndices]);

    public static KernelFactor operator *(KernelFactor a, KernelFactor b) => new(a.Kernel * b.Kernel, [.. a.ParameterIndices, .. b.ParameterIndices]);

    /// <summary>A kernel whose parameters are a run of the whole θ.</summary>
    public static KernelFactor Whole(Kernel kernel, int start = 0) => new(kernel, [.. Enumerable.Range(start, kernel.ParameterCount)]);
}

/// <summary>One term of a kernel: the product of all its factors and feature maps. No parameter appears in it twice.</summary>
/// <param name="Factors">Stationary kernels on disjoint inputs, by first input. A constant stands alone only if there is no other factor.</param>
/// <param name="Features">Kernels of type <see cref="FeatureKernel"/>.</param>
internal sealed record KernelTerm(IReadOnlyList<KernelFactor> Factors, IReadOnlyList<KernelFactor> Features);
