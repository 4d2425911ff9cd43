namespace Sld.Reproduce.Data;

internal static class Spacing
{
    /// <summary>So many equally spaced numbers, both ends included.</summary>
    public static double[] Even(double first, double last, int count) => [.. Enumerable.Range(0, count).Select(i => first + ((last - first) * i / (count - 1)))];
}
