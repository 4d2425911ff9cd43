using System.Numerics;

namespace Sld.Kernels;

/// <summary>The embeddings of one axis. Reaches are rounded up to powers of two, so a fit makes only a few plans.</summary>
internal sealed class CirculantPlans(int size, ComputeOptions compute)
{
    private const int LeastReach = 32;
    private readonly Dictionary<int, CirculantPlan> plans = [];
    private readonly AlignedBuffer scratch = new();

    public int Size => size;

    public static int RoundedReach(int size, int reach) => (int)Math.Min(size - 1, BitOperations.RoundUpToPowerOf2((uint)Math.Max(reach, LeastReach)));

    public CirculantPlan For(int reach)
    {
        reach = RoundedReach(size, reach);
        return plans.TryGetValue(reach, out CirculantPlan? plan) ? plan : plans[reach] = new(size, reach, compute);
    }

    public void GetSpectrum(CirculantPlan plan, ReadOnlySpan<double> column, AlignedBuffer spectrum) =>
        plan.GetSpectrum(column[..plan.LagCount], spectrum.Take(plan.SpectrumLength), scratch.Take(plan.ScratchLength(1)));
}
