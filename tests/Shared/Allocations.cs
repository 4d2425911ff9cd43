namespace Sld.Tests;

/// <summary>Tests that count allocations run alone, since the count covers every thread of the process.</summary>
[CollectionDefinition(nameof(RunsAlone), DisableParallelization = true)]
public sealed class RunsAlone;

internal static class Allocations
{
    /// <summary>Asserts that a warm run allocates nothing on any thread. Use from a class in <see cref="RunsAlone"/>.</summary>
    public static void AssertNone(Action work)
    {
        // The runner's own threads allocate now and then, and a worker sizes its scratch when it first meets a task. So a run of clean rounds is the proof.
        const int CleanInARow = 6, MostRounds = 100;
        work();
        int clean = 0;
        for (int round = 0; round < MostRounds && clean < CleanInARow; round++)
        {
            long before = GC.GetTotalAllocatedBytes(precise: true);
            work();
            clean = GC.GetTotalAllocatedBytes(precise: true) == before ? clean + 1 : 0;
        }

        Assert.Equal(CleanInARow, clean);
    }
}
