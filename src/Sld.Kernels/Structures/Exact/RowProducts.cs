using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace Sld.Kernels;

/// <summary>The product of one row of a matrix with a vector or a block.</summary>
internal static class RowProducts
{
    /// <summary>Adds Σⱼ row[j] x[j, lane] to each lane of <paramref name="sums"/>, whose length is the width of x.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void Add<TVector>(ReadOnlySpan<double> row, ReadOnlySpan<double> x, Span<double> sums)
        where TVector : unmanaged, ISimd<TVector>
    {
        if (sums.Length == 1)
        {
            sums[0] += TensorPrimitives.Dot(row, x[..row.Length]);
            return;
        }

        ref double block = ref MemoryMarshal.GetReference(x[..(row.Length * Block.Width)]);
        ref double result = ref MemoryMarshal.GetReference(sums[..Block.Width]);
        for (int lane = 0; lane < Block.Width; lane += TVector.Count)
        {
            // Four sums hide the latency of a multiply-add.
            TVector a = TVector.Load(in result, lane), b = TVector.Zero, c = TVector.Zero, d = TVector.Zero;
            int j = 0;
            for (; j + 3 < row.Length; j += 4)
            {
                nint at = ((nint)j * Block.Width) + lane;
                a = TVector.MultiplyAdd(TVector.Broadcast(row[j]), TVector.Load(in block, at), a);
                b = TVector.MultiplyAdd(TVector.Broadcast(row[j + 1]), TVector.Load(in block, at + Block.Width), b);
                c = TVector.MultiplyAdd(TVector.Broadcast(row[j + 2]), TVector.Load(in block, at + (2 * Block.Width)), c);
                d = TVector.MultiplyAdd(TVector.Broadcast(row[j + 3]), TVector.Load(in block, at + (3 * Block.Width)), d);
            }

            for (; j < row.Length; j++)
            {
                a = TVector.MultiplyAdd(TVector.Broadcast(row[j]), TVector.Load(in block, ((nint)j * Block.Width) + lane), a);
            }

            (a + b + (c + d)).Store(ref result, lane);
        }
    }
}
