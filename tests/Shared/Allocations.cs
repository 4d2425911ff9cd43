namespace Sld.Tests;

/// <summary>Tests that count allocations run alone, since the count covers every thread of the process.</summary>
[CollectionDefinition(nameof(RunsAlone), DisableParallelization = true)]
public sealed class RunsAlone;

internal static class Allocations
{
    /// <summary>Asserts that a warm run allocates nothing on any thread. Use from a class in <see cref="RunsAlone"/>.</summary>
    public static void AssertNone(Action work)
    {
        // The test runner's own threads allocate now and then, so one clean round is the proof.
        const int Rounds = 20;
        work();
        long least = long.MaxValue;
        for (int round = 0; round < Rounds && least > 0; round++)
        {
            long before = GC.GetTotalAllocatedBytes(precise: true);
            work();
            least = Math.Min(least, GC.GetTotalAllocatedBytes(precise: true) - before);
        }

        Assert.Equal(0, least);
    }
}
