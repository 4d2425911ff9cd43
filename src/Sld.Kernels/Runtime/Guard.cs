using System.Runtime.CompilerServices;

namespace Sld.Kernels;

/// <summary>The argument checks that stand between callers and the unchecked loops.</summary>
internal static class Guard
{
    public static void Length<T>(ReadOnlySpan<T> span, long expected, [CallerArgumentExpression(nameof(span))] string? name = null)
    {
        if (span.Length != expected)
        {
            throw new ArgumentException($"{name} has {span.Length} entries, but {expected} are needed.", name);
        }
    }

    /// <summary>Checks the input and output of a product with <paramref name="width"/> vectors of <paramref name="size"/> rows.</summary>
    public static void Product(ReadOnlySpan<double> x, ReadOnlySpan<double> y, int size, int width)
    {
        Length(x, (long)size * width);
        Length(y, (long)size * width);
        if (x.Overlaps(y))
        {
            throw new ArgumentException("The output overlaps the input; a product cannot be made in place.", nameof(y));
        }
    }

    /// <summary>Checks a request for entries of a square matrix.</summary>
    public static void Entries(ReadOnlySpan<int> rows, ReadOnlySpan<int> columns, ReadOnlySpan<double> entries, int size)
    {
        Length(columns, rows.Length);
        Length(entries, rows.Length);
        Indices(rows, size);
        Indices(columns, size);
    }

    public static void Indices(ReadOnlySpan<int> indices, int size, [CallerArgumentExpression(nameof(indices))] string? name = null)
    {
        int position = size == 0 ? (indices.IsEmpty ? -1 : 0) : indices.IndexOfAnyExceptInRange(0, size - 1);
        if (position >= 0)
        {
            throw new ArgumentOutOfRangeException(name, $"{name}[{position}] is {indices[position]}, outside a matrix of size {size}.");
        }
    }

    public static void Finite(ReadOnlySpan<double> values, [CallerArgumentExpression(nameof(values))] string? name = null)
    {
        for (int i = 0; i < values.Length; i++)
        {
            if (!double.IsFinite(values[i]))
            {
                throw new ArgumentException(FormattableString.Invariant($"{name}[{i}] is {values[i]}; it must be finite."), name);
            }
        }
    }

    public static void NotNegative(ReadOnlySpan<double> values, [CallerArgumentExpression(nameof(values))] string? name = null)
    {
        Finite(values, name);
        for (int i = 0; i < values.Length; i++)
        {
            if (values[i] < 0)
            {
                throw new ArgumentException(FormattableString.Invariant($"{name}[{i}] is {values[i]}; it must not be negative."), name);
            }
        }
    }

    /// <summary>Returns the value if it is positive and finite.</summary>
    public static double Positive(double value, [CallerArgumentExpression(nameof(value))] string? name = null) =>
        value > 0 && double.IsFinite(value) ? value : throw new ArgumentOutOfRangeException(name, value, $"{name} must be positive and finite.");

    /// <summary>Returns the value if it is at least <paramref name="least"/>.</summary>
    public static int AtLeast(int value, int least, [CallerArgumentExpression(nameof(value))] string? name = null) =>
        value >= least ? value : throw new ArgumentOutOfRangeException(name, value, $"{name} must be at least {least}.");
}
