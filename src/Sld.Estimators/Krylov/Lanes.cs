using System.Runtime.CompilerServices;
using Sld.Kernels;

namespace Sld.Estimators;

/// <summary>One number for each lane of a block.</summary>
[InlineArray(Block.Width)]
internal struct Lanes
{
    private double first;

    public static Lanes All(double value)
    {
        Lanes lanes = default;
        ((Span<double>)lanes).Fill(value);
        return lanes;
    }

    /// <summary>The bit mask of the first <paramref name="count"/> lanes.</summary>
    public static int Mask(int count) => (1 << count) - 1;

    public static bool Has(int mask, int lane) => ((mask >> lane) & 1) != 0;
}
