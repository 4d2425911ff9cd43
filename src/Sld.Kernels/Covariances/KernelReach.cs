namespace Sld.Kernels;

/// <summary>The distance along one input over which a kernel's correlation falls off.</summary>
/// <param name="Input">The input.</param>
/// <param name="Length">The distance; with a period, along a circle of radius 1.</param>
/// <param name="Period">Zero, or the step that goes once around that circle.</param>
internal readonly record struct InputScale(int Input, double Length, double Period = 0);

/// <summary>Which points one additive term of a kernel correlates: those that are near in all of its scales.</summary>
/// <param name="Variance">The term's rough size.</param>
/// <param name="Scales">Its scales. An input may have several, and a constant has none.</param>
internal sealed record KernelReach(double Variance, InputScale[] Scales)
{
    /// <summary>Products of sums multiply out exponentially, so only the largest terms are kept.</summary>
    private const int MostTerms = 16;

    public static KernelReach[] Multiply(KernelReach[] left, KernelReach[] right) =>
    [
        .. left.SelectMany(a => right.Select(b => new KernelReach(a.Variance * b.Variance, [.. a.Scales, .. b.Scales])))
            .OrderByDescending(static term => term.Variance)
            .Take(MostTerms),
    ];
}
