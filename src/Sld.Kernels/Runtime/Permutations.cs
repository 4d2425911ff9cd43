using System.Runtime.CompilerServices;

namespace Sld.Kernels;

/// <summary>Orders of the numbers from 0 to n − 1.</summary>
internal static class Permutations
{
    /// <summary>The position of each number in an order.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static int[] Invert(int[] order)
    {
        int[] positions = GC.AllocateUninitializedArray<int>(order.Length);
        for (int position = 0; position < order.Length; position++)
        {
            positions[order[position]] = position;
        }

        return positions;
    }
}
