namespace Sld.Kernels;

/// <summary>Block products for operators that may only know how to multiply one vector.</summary>
internal static class AnyWidth
{
    /// <summary>Multiplies a vector (width 1) or a block. The scratch is created and used only to go lane by lane.</summary>
    public static void MultiplyAny(this ILinearOperator matrix, ReadOnlySpan<double> x, Span<double> y, int width, ref AlignedBuffer? scratch)
    {
        if (width == 1)
        {
            matrix.Multiply(x, y);
        }
        else if (matrix.GetAbility<IBlockOperator>() is { } blocks)
        {
            blocks.MultiplyBlock(x, y);
        }
        else
        {
            int size = matrix.Size;
            Span<double> vectors = (scratch ??= new()).Take(2L * size);
            for (int lane = 0; lane < Block.Width; lane++)
            {
                Block.GetLane(x, lane, vectors[..size]);
                matrix.Multiply(vectors[..size], vectors[size..]);
                Block.SetLane(y, lane, vectors[size..]);
            }
        }
    }
}
