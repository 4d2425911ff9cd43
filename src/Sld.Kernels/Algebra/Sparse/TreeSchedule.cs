using System.Runtime.CompilerServices;

namespace Sld.Kernels;

/// <summary>Work that visits every supernode. A visit has stages, one after another, and a stage has slices that are independent.</summary>
internal interface ISupernodePass
{
    /// <summary>Whether parents come before their children.</summary>
    static abstract bool Descends { get; }

    static abstract int Stages { get; }

    int Slices(int index, int stage);

    void Run<TVector>(int index, int stage, int slice, int worker)
        where TVector : unmanaged, ISimd<TVector>;
}

/// <summary>
/// Shares a pass over the supernodes among threads. Each small subtree goes to one thread, and the threads share the slices of each supernode
/// above those. A slice does the same arithmetic either way, so the division can follow the number of threads and still change no bit.
/// </summary>
internal sealed class TreeSchedule
{
    private const int SubtreesPerWorker = 4;

    /// <summary>About fifty microseconds. Less is not worth waking a thread for.</summary>
    private const double LeastSharedCost = 2e6;

    private readonly ComputeOptions compute;

    /// <summary>Ranges of supernodes that hold whole subtrees, the costliest first.</summary>
    private readonly (int Start, int End)[] forests;
    private readonly int[] trunk;
    private int taken;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public TreeSchedule(Supernodes nodes, ComputeOptions compute)
    {
        this.compute = compute;
        double[] costs = new double[nodes.Count];
        double total = 0;
        for (int index = 0; index < nodes.Count; index++)
        {
            Supernode node = nodes[index];
            costs[index] += Amalgamation.Cost(node.Width, node.Height - node.Width);
            ref double above = ref node.Parent == EliminationTree.NoParent ? ref total : ref costs[node.Parent];
            above += costs[index];
        }

        double largest = Math.Max(LeastSharedCost, total / (SubtreesPerWorker * compute.Workers)), gathered = 0;
        List<(int Start, int End, double Cost)> found = [];
        List<int> shared = [];
        for (int index = 0, start = 0; index < nodes.Count; index++)
        {
            int parent = nodes[index].Parent;
            if (costs[index] > largest)
            {
                shared.Add(index);
                start = index + 1;
            }
            else if (parent == EliminationTree.NoParent || costs[parent] > largest)
            {
                gathered += costs[index];
                if (gathered > largest / SubtreesPerWorker || index + 1 == nodes.Count || costs[index + 1] > largest)
                {
                    found.Add((start, index + 1, gathered));
                    (start, gathered) = (index + 1, 0);
                }
            }
        }

        forests = [.. found.OrderByDescending(static forest => forest.Cost).Select(static forest => (forest.Start, forest.End))];
        trunk = [.. shared];
    }

    public void Run<TPass>(TPass pass, CancellationToken cancellationToken)
        where TPass : struct, ISupernodePass
    {
        if (TPass.Descends)
        {
            RunTrunk(pass, cancellationToken);
        }

        taken = 0;
        compute.For(forests.Length, new ForestLoop<TPass>(this, pass, cancellationToken));
        if (!TPass.Descends)
        {
            RunTrunk(pass, cancellationToken);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void RunTrunk<TPass>(TPass pass, CancellationToken cancellationToken)
        where TPass : struct, ISupernodePass
    {
        for (int step = 0; step < trunk.Length; step++)
        {
            int index = trunk[TPass.Descends ? trunk.Length - 1 - step : step];
            for (int stage = 0; stage < TPass.Stages; stage++)
            {
                compute.For(pass.Slices(index, stage), new SliceLoop<TPass>(pass, index, stage, cancellationToken));
            }
        }
    }

    private readonly struct ForestLoop<TPass>(TreeSchedule schedule, TPass pass, CancellationToken cancellationToken) : IParallelLoop
        where TPass : struct, ISupernodePass
    {
        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        public void Run<TVector>(int task, int worker)
            where TVector : unmanaged, ISimd<TVector>
        {
            // Whoever is free takes the costliest forest that is left, so that the threads finish together.
            (int start, int end) = schedule.forests[Interlocked.Increment(ref schedule.taken) - 1];
            TPass own = pass;
            for (int step = start; step < end; step++)
            {
                int index = TPass.Descends ? start + end - 1 - step : step;
                for (int stage = 0; stage < TPass.Stages; stage++)
                {
                    for (int slice = 0, slices = own.Slices(index, stage); slice < slices; slice++)
                    {
                        cancellationToken.ThrowIfCancellationRequested();
                        own.Run<TVector>(index, stage, slice, worker);
                    }
                }
            }
        }
    }

    private readonly struct SliceLoop<TPass>(TPass pass, int index, int stage, CancellationToken cancellationToken) : IParallelLoop
        where TPass : struct, ISupernodePass
    {
        public void Run<TVector>(int task, int worker)
            where TVector : unmanaged, ISimd<TVector>
        {
            cancellationToken.ThrowIfCancellationRequested();
            pass.Run<TVector>(index, stage, task, worker);
        }
    }
}
