namespace Sld.Tests;

/// <summary>Floating-point assertions. NaN fails every one of them.</summary>
internal static class Close
{
    public static void Relative(double expected, double actual, double tolerance) =>
        Absolute(expected, actual, tolerance * Math.Abs(expected));

    public static void Absolute(double expected, double actual, double tolerance) =>
        Assert.True(Math.Abs(expected - actual) <= tolerance, $"Expected {expected:R} ± {tolerance:G3}, got {actual:R}.");

    /// <summary>Compares entry by entry, relative to the largest expected magnitude.</summary>
    public static void Vectors(ReadOnlySpan<double> expected, ReadOnlySpan<double> actual, double tolerance)
    {
        Assert.Equal(expected.Length, actual.Length);
        double scale = 0;
        foreach (double value in expected)
        {
            scale = Math.Max(scale, Math.Abs(value));
        }

        for (int i = 0; i < expected.Length; i++)
        {
            if (!(Math.Abs(expected[i] - actual[i]) <= tolerance * scale))
            {
                Assert.Fail($"Entry {i}: expected {expected[i]:R} ± {tolerance * scale:G3}, got {actual[i]:R}.");
            }
        }
    }
}
