namespace Sld.Kernels;

/// <summary>
/// The layout of several vectors at once. A block holds <see cref="Width"/> vectors, called lanes, row by row:
/// entry <c>i</c> of lane <c>k</c> is at <c>i * Width + k</c>, so that one row is one SIMD register and one cache line.
/// </summary>
public static class Block
{
    /// <summary>The number of vectors in a block, on every machine.</summary>
    public const int Width = 8;

    /// <summary>The most rows that a block can have: its doubles must fit one array.</summary>
    internal const int MaxRows = 268_000_000;

    /// <summary>Copies one lane of a block into a vector.</summary>
    /// <param name="block">The block.</param>
    /// <param name="lane">The lane, from 0 to <see cref="Width"/> − 1.</param>
    /// <param name="vector">Receives the lane.</param>
    public static void GetLane(ReadOnlySpan<double> block, int lane, Span<double> vector)
    {
        CheckLane(block, lane, vector.Length);
        for (int i = 0; i < vector.Length; i++)
        {
            vector[i] = block[(i * Width) + lane];
        }
    }

    /// <summary>Copies a vector into one lane of a block.</summary>
    /// <param name="block">The block.</param>
    /// <param name="lane">The lane, from 0 to <see cref="Width"/> − 1.</param>
    /// <param name="vector">The lane's new entries.</param>
    public static void SetLane(Span<double> block, int lane, ReadOnlySpan<double> vector)
    {
        CheckLane(block, lane, vector.Length);
        for (int i = 0; i < vector.Length; i++)
        {
            block[(i * Width) + lane] = vector[i];
        }
    }

    /// <summary>Rounds a number of doubles up to whole rows, which are whole cache lines.</summary>
    internal static long WholeRows(long length) => (length + Width - 1) / Width * Width;

    private static void CheckLane(ReadOnlySpan<double> block, int lane, int rows)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(lane);
        ArgumentOutOfRangeException.ThrowIfGreaterThanOrEqual(lane, Width);
        Guard.Length(block, (long)rows * Width);
    }
}
