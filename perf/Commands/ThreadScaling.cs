using System.CommandLine;

namespace Sld.Perf;

/// <summary>What threads gain on a Lanczos step, from problems too small to share up to the named workloads.</summary>
internal static class ThreadScaling
{
    private const int Rounds = 3;
    private const double Seconds = 0.1;

    public static Command Command => Invocation.Define("threads", "Times a Lanczos step on one thread and on all.", [Invocation.Names, Invocation.Data], call =>
    {
        foreach (Workload workload in call.Workloads.Prepend(Workload.Uniform(5000, 40, 40)).Prepend(Workload.Uniform(200, 12, 12)))
        {
            workload.WarmUp(LanczosMethod.Plain(Workload.Probes, 1), call.Compute);
            Action serial = Work.LanczosStep(workload.Build(call.Compute with { Threads = 1 })), threaded = Work.LanczosStep(workload.Build(call.Compute));

            // Taking turns exposes both to the same interference.
            (double one, double all) = (double.PositiveInfinity, double.PositiveInfinity);
            for (int round = 0; round < Rounds; round++)
            {
                (one, all) = (Math.Min(one, Timing.BestWithin(Seconds, serial, 2)), Math.Min(all, Timing.BestWithin(Seconds, threaded, 2)));
            }

            Timing.Print(new { Workload = workload.Name, workload.Data, N = workload.Count, Threads = call.Compute.Workers, OneThread = one, AllThreads = all, Speedup = Math.Round(one / all, 2) });
        }
    });
}
