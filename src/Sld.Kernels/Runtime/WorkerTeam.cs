using System.Diagnostics;
using System.Runtime.ExceptionServices;
using System.Runtime.InteropServices;

namespace Sld.Kernels;

/// <summary>
/// Background threads that help the caller through a loop. The thread pool allocates per loop and wakes too slowly for
/// products of a few microseconds. The team serves one loop at a time; a nested or concurrent loop runs on its caller.
/// </summary>
internal static unsafe class WorkerTeam
{
    /// <summary>Consecutive loops of one solver arrive well within this, so a helper stays awake between them.</summary>
    private static readonly TimeSpan StayAwake = TimeSpan.FromMicroseconds(200);

    private static readonly Helper?[] Helpers = new Helper?[Environment.ProcessorCount];
    private static readonly Share[] Shares = new Share[Environment.ProcessorCount];
    private static int busy;
    private static int teamSize;
    private static delegate*<void*, int, int, void> currentBody;
    private static void* currentLoop;
    private static ExceptionDispatchInfo? failure;

    public static void Run(delegate*<void*, int, int, void> body, void* loop, int tasks, int workers)
    {
        if (workers < 2 || Interlocked.Exchange(ref busy, 1) == 1)
        {
            for (int task = 0; task < tasks; task++)
            {
                body(loop, task, 0);
            }

            return;
        }

        currentBody = body;
        currentLoop = loop;
        teamSize = workers;
        for (int worker = 0; worker < workers; worker++)
        {
            (Shares[worker].Next, Shares[worker].End) = ParallelLoops.Range(tasks, worker, workers);
        }

        try
        {
            for (int worker = 1; worker < workers; worker++)
            {
                (Helpers[worker] ??= new Helper(worker)).Invite();
            }

            Work(0);
        }
        finally
        {
            for (int worker = 1; worker < workers; worker++)
            {
                Helpers[worker]?.Dismiss();
            }

            ExceptionDispatchInfo? thrown = Interlocked.Exchange(ref failure, null);
            Volatile.Write(ref busy, 0);
            thrown?.Throw();
        }
    }

    /// <summary>Takes the worker's own share first, which its cache holds from the last loop, then what others have left.</summary>
    private static void Work(int worker)
    {
        try
        {
            for (int turn = 0; turn < teamSize; turn++)
            {
                ref Share share = ref Shares[(worker + turn) % teamSize];
                int task;
                while (failure is null && (task = Interlocked.Increment(ref share.Next) - 1) < share.End)
                {
                    currentBody(currentLoop, task, worker);
                }
            }
        }
        catch (Exception exception)
        {
            Interlocked.CompareExchange(ref failure, ExceptionDispatchInfo.Capture(exception), null);
        }
    }

    /// <summary>A run of tasks, padded so that two workers' counters never share a cache line.</summary>
    [StructLayout(LayoutKind.Sequential, Size = 128)]
    private struct Share
    {
        public int Next;
        public int End;
    }

    private sealed class Helper
    {
        private const int Idle = 0, Invited = 1, Working = 2;
        private readonly object bed = new();
        private readonly int worker;
        private int state;
        private int asleep;

        public Helper(int worker)
        {
            this.worker = worker;
            new Thread(Serve) { IsBackground = true, Name = $"Sld worker {worker}" }.UnsafeStart();
        }

        public void Invite()
        {
            Interlocked.Exchange(ref state, Invited);
            if (Volatile.Read(ref asleep) == 1)
            {
                lock (bed)
                {
                    Monitor.Pulse(bed);
                }
            }
        }

        /// <summary>Waits only for a helper that has started, so a busy machine never stalls the caller on a sleeper.</summary>
        public void Dismiss()
        {
            SpinWait spinner = default;
            if (Interlocked.CompareExchange(ref state, Idle, Invited) == Working)
            {
                while (Volatile.Read(ref state) == Working)
                {
                    spinner.SpinOnce(sleep1Threshold: -1);
                }
            }
        }

        private void Serve()
        {
            while (true)
            {
                AwaitInvitation();
                if (Interlocked.CompareExchange(ref state, Working, Invited) == Invited)
                {
                    Work(worker);
                    Volatile.Write(ref state, Idle);
                }
            }
        }

        private void AwaitInvitation()
        {
            long start = Stopwatch.GetTimestamp();
            SpinWait spinner = default;
            while (Volatile.Read(ref state) != Invited)
            {
                spinner.SpinOnce(sleep1Threshold: -1);
                if (Stopwatch.GetElapsedTime(start) > StayAwake)
                {
                    Sleep();
                    start = Stopwatch.GetTimestamp();
                }
            }
        }

        private void Sleep()
        {
            lock (bed)
            {
                Interlocked.Exchange(ref asleep, 1);
                if (Volatile.Read(ref state) != Invited)
                {
                    Monitor.Wait(bed);
                }

                Volatile.Write(ref asleep, 0);
            }
        }
    }
}
