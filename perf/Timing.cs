using System.Diagnostics;
using System.Text.Json;

namespace Sld.Perf;

/// <summary>What the commands share: a clock, inputs to multiply, and one line of JSON per result.</summary>
internal static class Timing
{
    private static readonly JsonSerializerOptions Json = new() { PropertyNamingPolicy = JsonNamingPolicy.SnakeCaseLower };

    public static JsonSerializerOptions IndentedJson { get; } = new(Json) { WriteIndented = true };

    public static double PeakMegabytes => Math.Round(Process.GetCurrentProcess().PeakWorkingSet64 / 1e6);

    /// <summary>The shortest of several runs, in seconds. Interference only ever adds time.</summary>
    public static double BestOf(int repeats, Action work) => BestWithin(0, work, repeats);

    /// <summary>The shortest of as many runs as fit in the given seconds.</summary>
    public static double BestWithin(double seconds, Action work, int leastRepeats = 3)
    {
        double best = double.PositiveInfinity;
        for (; leastRepeats > 0 || seconds > 0; leastRepeats--)
        {
            long start = Stopwatch.GetTimestamp();
            work();
            double elapsed = (Stopwatch.GetTimestamp() - start) / (double)Stopwatch.Frequency;
            (best, seconds) = (Math.Min(best, elapsed), seconds - elapsed);
        }

        return best;
    }

    /// <summary>Random signs on whole cache lines, as the estimators' own vectors are.</summary>
    public static Vectors Signs(long length)
    {
        var vectors = new Vectors(new(), length);
        var random = new Random(1);
        foreach (ref double entry in vectors.Span)
        {
            entry = (2 * random.Next(2)) - 1;
        }

        return vectors;
    }

    /// <summary>One product with a vector (width 1) or a block.</summary>
    public static Action Product(IBlockOperator matrix, int width)
    {
        Vectors x = Signs((long)matrix.Size * width), y = Signs(x.Length);
        return width == 1 ? () => matrix.Multiply(x.Span, y.Span) : () => matrix.MultiplyBlock(x.Span, y.Span);
    }

    public static void Print<T>(T line) => Console.WriteLine(JsonSerializer.Serialize(line, Json));

    internal sealed record Vectors(AlignedBuffer Buffer, long Length)
    {
        public Span<double> Span => Buffer.Take(Length);
    }
}
