using System.Runtime.CompilerServices;

namespace Sld.Kernels;

/// <summary>Tells a small pivot from one that is nothing but rounding error, which is all that a singular matrix leaves.</summary>
/// <remarks>
/// Pivot p is v′Av, where v is row p of L⁻¹ scaled to have vₚ = 1. Rounding acts like a change of about δᵢ to each diagonal entry, so it can
/// move the pivot by Σ δᵢ vᵢ², which may be far more than the pivot's own δₚ. For a random z with variances δᵢ, the mean square of (L⁻¹z)ₚ is
/// that sum over the pivot. One triangular solve with a block therefore tests every pivot, whatever the scaling of the rows.
/// </remarks>
internal static class PivotCheck
{
    /// <summary>The key in <see cref="Exception.Data"/> of the row, from 0, at which a factorization failed.</summary>
    public const string RowKey = "Row";

    /// <summary>The key in <see cref="Exception.Data"/> of whether that row's pivot was zero to working precision.</summary>
    public const string SingularKey = "Singular";

    private const string SingularAdvice = "If the matrix is singular by design, give its null space to a PseudoDeterminantMethod.";

    private const double Epsilon = 2.220446049250313e-16;

    /// <summary>Writes one row of the block z.</summary>
    /// <param name="row">The row.</param>
    /// <param name="diagonal">Its diagonal entry.</param>
    /// <param name="terms">The number of products that are subtracted from that entry.</param>
    /// <param name="lanes">Receives the row of z.</param>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Perturb(int row, double diagonal, int terms, Span<double> lanes)
    {
        // Each lane takes one byte of the hash. The 16 is a margin for the spread of a mean of eight squares.
        const double ByteMean = 127.5, ByteDeviation = 73.9;
        double scale = Math.Sqrt(Epsilon * (16 + (terms / 4.0))) * Math.Sqrt(Math.Abs(diagonal)) / ByteDeviation;
        ulong bits = SplitMix.Hash(0, (ulong)row);
        for (int lane = 0; lane < Block.Width; lane++, bits >>= 8)
        {
            lanes[lane] = scale * ((byte)bits - ByteMean);
        }
    }

    /// <summary>Judges a pivot by its row of L⁻¹z.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static bool IsRoundingError(ReadOnlySpan<double> lanes)
    {
        double squares = 0;
        foreach (double lane in lanes)
        {
            squares += lane * lane;
        }

        return !(squares < Block.Width);
    }

    /// <summary>The error for a pivot that is zero to working precision, or else negative.</summary>
    public static NumericalException Fault(int row, bool isSingular, string advice = SingularAdvice)
    {
        string pivot = $"the pivot of row {row + 1}, at index {row},";
        string message = isSingular
            ? $"The matrix is not positive definite: {pivot} is zero to working precision. {advice}"
            : $"The matrix is not positive definite: it is indefinite, since {pivot} is negative.";
        return new(NumericalFailure.NotPositiveDefinite, message) { Data = { [RowKey] = row, [SingularKey] = isSingular } };
    }
}
