using System.Runtime.CompilerServices;

namespace Sld.Kernels;

/// <summary>A kernel at a θ that can change. Any number of threads may evaluate it at once, and nothing is allocated.</summary>
internal sealed class KernelEvaluator
{
    private readonly Kernel kernel;
    private readonly int[] indices;
    private readonly double[] natural;
    private readonly VectorWidth width;

    public KernelEvaluator(Kernel kernel, ComputeOptions compute)
        : this(KernelFactor.Whole(kernel), compute)
    {
    }

    /// <summary>Evaluates a factor. Derivatives are with respect to its own parameters, which it picks out of the whole θ.</summary>
    public KernelEvaluator(KernelFactor factor, ComputeOptions compute)
    {
        kernel = factor.Kernel;
        indices = factor.ParameterIndices;
        natural = kernel.NaturalValues();
        width = compute.VectorWidth;
    }

    public int ParameterCount => natural.Length;

    /// <summary>Changes θ. No evaluation may be running.</summary>
    public void SetParameters(ReadOnlySpan<double> parameters)
    {
        for (int p = 0; p < natural.Length; p++)
        {
            natural[p] = kernel.Hyperparameters[p].WithUnconstrained(parameters[indices[p]]).Value;
        }
    }

    /// <summary>The shortest length scale along an input, or infinity if the kernel has none there.</summary>
    public double LengthScale(int input)
    {
        Span<double> lengthScales = stackalloc double[Math.Max(input, kernel.Inputs is [.., int last] ? last : 0) + 1];
        lengthScales.Fill(double.PositiveInfinity);
        kernel.LowerLengthScales(natural, lengthScales);
        return lengthScales[input];
    }

    /// <param name="pairs">Any number of pairs.</param>
    /// <param name="values">Receives one value per pair.</param>
    /// <param name="gradients">Empty, or receives one such row per parameter.</param>
    /// <param name="hessians">Empty, or receives row <see cref="Jet.Packed"/> for each two parameters. It needs the gradients too.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Evaluate(in PointPairs pairs, Span<double> values, Span<double> gradients = default, Span<double> hessians = default)
    {
        int count = pairs.Count;
        Guard.Length(values, count);
        Guard.Length(gradients, gradients.IsEmpty && hessians.IsEmpty ? 0 : (long)ParameterCount * count);
        Guard.Length(hessians, hessians.IsEmpty ? 0 : (long)Jet.Triangle(ParameterCount) * count);
        hessians.Clear();
        for (int start = 0; start < count; start += Jet.Chunk)
        {
            int length = Math.Min(Jet.Chunk, count - start);
            var jet = new Jet(values.Slice(start, length), gradients.IsEmpty ? default : gradients[start..], hessians.IsEmpty ? default : hessians[start..], count, width);
            if (length == count)
            {
                kernel.Evaluate(pairs, natural, jet);
            }
            else
            {
                kernel.Evaluate(pairs.Slice(start, length), natural, jet);
            }
        }
    }

    /// <summary>Fills a jet of at most <see cref="Jet.Chunk"/> pairs that views adjacent rows.</summary>
    public void Evaluate(in PointPairs pairs, in Jet jet)
    {
        jet.ClearHessians();
        kernel.Evaluate(pairs, natural, jet);
    }
}
