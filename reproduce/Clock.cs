using System.Diagnostics;

namespace Sld.Reproduce;

/// <summary>What a report's seconds count.</summary>
/// <param name="Now">Gives the seconds since some fixed moment.</param>
internal sealed record Clock(Func<double> Now)
{
    public static Clock Elapsed { get; } = new(static () => Stopwatch.GetElapsedTime(0).TotalSeconds);

    /// <summary>The time that all threads together have spent on a processor. Other programs disturb it far less.</summary>
    public static Clock Processor { get; } = new(static () => Environment.CpuUsage.TotalTime.TotalSeconds);
}
