namespace Sld.Kernels;

/// <summary>Reads principal submatrices, in the layout of <see cref="ISubmatrixOperator"/>, from single entries.</summary>
internal static class Submatrices
{
    public static void FromEntries(IEntryOperator matrix, ReadOnlySpan<int> indices, Span<double> lower)
    {
        Span<int> rows = stackalloc int[indices.Length];
        for (int length = Block.Width; length <= indices.Length; length += Block.Width)
        {
            ReadOnlySpan<int> last = indices[(length - Block.Width)..length];
            for (int start = 0; start < length; start += Block.Width)
            {
                last.CopyTo(rows[start..]);
            }

            matrix.GetEntries(rows[..length], indices[..length], lower[..length]);
            lower = lower[length..];
        }
    }
}
