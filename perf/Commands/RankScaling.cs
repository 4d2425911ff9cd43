using System.CommandLine;
using System.Diagnostics;
using Sld.GaussianProcesses;
using Sld.Mpi;

namespace Sld.Perf;

/// <summary>A log determinant on synthetic points whose rows are shared by single-threaded ranks. Seconds and memory are those of the worst rank.</summary>
/// <param name="Data">Always synthetic.</param>
/// <param name="Ranks">The size of the job.</param>
/// <param name="N">The points, which are the same however many ranks there are.</param>
/// <param name="Nodes">The nodes of the grid.</param>
/// <param name="Steps">The Lanczos steps, on eight probes.</param>
/// <param name="Setup">From the rows to the operator.</param>
/// <param name="Estimate">The log determinant, with the first touches of its memory.</param>
/// <param name="Messages">The part of that spent on messages and on waiting for other ranks.</param>
/// <param name="Logdet">The estimate itself, which must not depend on the ranks.</param>
/// <param name="PeakMb">The most resident memory of any rank.</param>
internal sealed record RankScaling(string Data, int Ranks, long N, int Nodes, int Steps, double Setup, double Estimate, double Messages, double Logdet, double PeakMb)
{
    public static Command Command
    {
        get
        {
            Option<long> points = new("--points") { Description = "The points of all ranks together.", DefaultValueFactory = static _ => 20_000_000 };
            Option<int> side = new("--side") { Description = "The nodes along each of the grid's two axes.", DefaultValueFactory = static _ => 500 };
            Option<int> steps = new("--steps") { Description = "The Lanczos steps.", DefaultValueFactory = static _ => Workload.Steps };
            var command = new Command("ranks", "Times a log determinant on shared rows. Start it under mpiexec.") { points, side, steps };
            command.SetAction(call => Cluster.Run(cluster =>
            {
                RankScaling result = Take(cluster, call.GetValue(points), call.GetValue(side), call.GetValue(steps));
                if (cluster.Rank == 0)
                {
                    Timing.Print(result);
                }
            }));
            return command;
        }
    }

    private static RankScaling Take(Cluster cluster, long points, int side, int steps)
    {
        var model = new GaussianProcess(Kernel.Rbf(5.0 / side, 5.0 / side))
        {
            Structure = new SkiStructure(side),
            Likelihood = Likelihood.Gaussian(1),
            Method = LanczosMethod.Plain(Block.Width, steps),
            Compute = new() { Threads = 1 },
        };
        (LogDetWorkspace workspace, double setup) = Prepare(cluster, model, points);

        // What setting up left behind goes back to the system, as it would under any pressure.
        GC.Collect(GC.MaxGeneration, GCCollectionMode.Aggressive, blocking: true, compacting: true);
        TimeSpan before = cluster.Ranks.Waiting;
        double logdet = 0, seconds = Time(cluster, () => logdet = workspace.Estimate().Value);
        double messages = cluster.Ranks.FromEach((cluster.Ranks.Waiting - before).TotalSeconds).Max();
        return new("synthetic", cluster.Count, points, side * side, steps, setup, seconds, messages, logdet, cluster.Ranks.FromEach(Timing.PeakMegabytes).Max());
    }

    /// <summary>Points are uniform on the unit square and in no order, so every rank reaches the whole grid: the case with the most traffic.</summary>
    private static (LogDetWorkspace Workspace, double Seconds) Prepare(Cluster cluster, GaussianProcess model, long points)
    {
        long first = points * cluster.Rank / cluster.Count;
        int count = checked((int)((points * (cluster.Rank + 1) / cluster.Count) - first));
        double[][] columns = [new double[count], new double[count]];
        for (int row = 0; row < count; row++)
        {
            (columns[0][row], columns[1][row]) = (SplitMix.Uniform(1, (ulong)(first + row)), SplitMix.Uniform(2, (ulong)(first + row)));
        }

        // A log determinant does not read the targets.
        Observations? rows = count == 0 ? null : new(new(columns), columns[0]);
        LogDetWorkspace workspace = null!;
        double seconds = Time(cluster, () => workspace = cluster.Bind(model, rows).Workspace!);
        return (workspace, seconds);
    }

    private static double Time(Cluster cluster, Action work)
    {
        cluster.Ranks.FromEach(0);
        long start = Stopwatch.GetTimestamp();
        work();
        return cluster.Ranks.FromEach(Stopwatch.GetElapsedTime(start).TotalSeconds).Max();
    }
}
