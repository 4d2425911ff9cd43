using System.Numerics.Tensors;
using Sld.Estimators;
using Sld.Kernels;

namespace Sld.GaussianProcesses;

/// <summary>
/// Each row's leverage ∂ log det B / ∂ log Wᵢ = 1 − (B⁻¹)ᵢᵢ. A deterministic method writes that diagonal.
/// Lanczos gives them for free, from the pairs with E g w' = B⁻¹ that it makes for the gradient. Those are summed by lane,
/// and the spread of the lanes is the sampling error of whatever follows from them.
/// </summary>
internal sealed class Leverages(int size, int parameters, ComputeOptions compute) : IInverseObserver
{
    private readonly AlignedBuffer diagonals = new();
    private readonly double[] forms = new double[parameters * Block.Width];
    private readonly double[] probes = new double[Block.Width];

    public double[] Values { get; } = new double[size];

    /// <summary>It shares its memory with the values, into which <see cref="Complement"/> turns it.</summary>
    public Span<double> InverseDiagonal => Values;

    /// <summary>Each lane's number of probes, or after <see cref="Average"/> its share of them, for the lanes that have any.</summary>
    public ReadOnlySpan<double> Shares => probes.AsSpan(0, probes.AsSpan().LastIndexOfAnyExcept(0) + 1);

    /// <summary>After <see cref="Average"/>, a block of how far each lane's leverages are from <see cref="Values"/>.</summary>
    public Span<double> Deviations => diagonals.Take((long)size * Block.Width);

    /// <summary>After <see cref="Average"/>, each lane's mean of g'(∂B/∂θₚ)w.</summary>
    public ReadOnlySpan<double> Forms(int parameter) => forms.AsSpan(parameter * Block.Width, Shares.Length);

    public void Clear()
    {
        Array.Clear(probes);
        Array.Clear(forms);
    }

    public void ObserveProbes(ReadOnlySpan<double> g, ReadOnlySpan<double> w, ReadOnlySpan<double> probeForms)
    {
        if (Shares.IsEmpty)
        {
            Deviations.Clear();
        }

        TensorPrimitives.MultiplyAdd(g, w, Deviations, Deviations);
        TensorPrimitives.Add(forms, probeForms, forms);

        // A lane without a probe has g = 0.
        Span<double> dots = stackalloc double[Block.Width];
        BlockLoops.LaneDots(compute, g, g, [], dots);
        for (int lane = 0; lane < Block.Width; lane++)
        {
            probes[lane] += dots[lane] > 0 ? 1 : 0;
        }
    }

    public void Complement() => TensorPrimitives.Subtract(1, Values, Values);

    /// <summary>Turns the sums, of all processes that share the probes, into means and deviations.</summary>
    public void Average(ICollective? team)
    {
        Span<double> block = Deviations;
        if (Shares.IsEmpty)
        {
            block.Clear();
        }

        team?.Sum(block);
        team?.Sum(forms);
        team?.Sum(probes);
        double total = TensorPrimitives.Sum(Shares);
        for (int row = 0; row < size; row++)
        {
            Span<double> sums = block.Slice(row * Block.Width, Block.Width);
            double diagonal = TensorPrimitives.Sum(sums) / total;
            Values[row] = 1 - diagonal;
            for (int lane = 0; lane < Block.Width; lane++)
            {
                sums[lane] = probes[lane] > 0 ? diagonal - (sums[lane] / probes[lane]) : 0;
            }
        }

        for (int at = 0; at < forms.Length; at++)
        {
            forms[at] /= Math.Max(probes[at % Block.Width], 1);
        }

        TensorPrimitives.Divide(probes, total, probes);
    }
}
