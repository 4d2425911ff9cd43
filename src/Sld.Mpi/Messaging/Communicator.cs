using System.Diagnostics;
using System.Text;
using Sld.Kernels;

namespace Sld.Mpi;

/// <summary>Messages among all the ranks, on spans. Every rank makes the same calls in the same order.</summary>
internal sealed unsafe class Communicator(int rank, int count) : IGridDivider
{
    private readonly AlignedBuffer gathered = new();
    private long waitingTicks;

    public int Rank => rank;

    public int Count => count;

    /// <summary>MPI counts in 32 bits, so anything longer goes in pieces of this size.</summary>
    public int MaxMessageBytes { get; set; } = 1 << 30;

    /// <summary>The time spent on messages so far, which includes waiting for slower ranks.</summary>
    public TimeSpan Waiting => Stopwatch.GetElapsedTime(0, waitingTicks);

    /// <summary>
    /// Sums in the order of the ranks. MPI does not promise every rank the same rounding, and a rank that stopped
    /// iterating one step before the others would leave them waiting for ever.
    /// </summary>
    public void Sum(Span<double> values)
    {
        const int MostGathered = 1 << 20;
        int piece = Math.Max(Math.Min(MaxMessageBytes / sizeof(double), MostGathered) / count, 1);
        while (!values.IsEmpty && count > 1)
        {
            Span<double> own = values[..Math.Min(piece, values.Length)], all = gathered.Take(own.Length * count);
            AllGather(own, all);
            BlockLoops.SumRows(all, own);
            values = values[own.Length..];
        }
    }

    /// <summary>Sums a long array by MPI's own algorithm. No decision may hang on its last bits.</summary>
    public void SumGrid(Span<double> grid)
    {
        int piece = MaxMessageBytes / sizeof(double);
        fixed (double* values = grid)
        {
            for (long start = 0; start < grid.Length; start += piece)
            {
                Mpich.Check(Mpich.StartAllReduce(Mpich.InPlace, values + start, (int)Math.Min(piece, grid.Length - start), Mpich.Double, Mpich.Sum, Mpich.World, out int request));
                Wait(request, (long)grid.Length * sizeof(double));
            }
        }
    }

    /// <summary>Every rank's value.</summary>
    public T[] FromEach<T>(T value)
        where T : unmanaged
    {
        var all = new T[count];
        AllGather([value], all.AsSpan());
        return all;
    }

    /// <summary>The partners of one round of an exchange among all ranks. In round 0 a rank has itself.</summary>
    public (int To, int From) Partners(int round) => ((rank + round) % count, (rank + count - round) % count);

    /// <summary>Sends to one partner of a round while receiving from the other. Each side knows how much is coming.</summary>
    public void Shift<T>(int round, ReadOnlySpan<T> outgoing, Span<T> incoming)
        where T : unmanaged
    {
        if (round == 0)
        {
            outgoing.CopyTo(incoming);
            return;
        }

        (int to, int from) = Partners(round);
        long toSend = (long)outgoing.Length * sizeof(T), toReceive = (long)incoming.Length * sizeof(T);
        fixed (T* source = outgoing, target = incoming)
        {
            for (long start = 0; start < Math.Max(toSend, toReceive); start += MaxMessageBytes)
            {
                int Piece(long total) => (int)Math.Min(MaxMessageBytes, total - start);
                int receiving = 0;
                if (start < toReceive)
                {
                    Mpich.Check(Mpich.StartReceive((byte*)target + start, Piece(toReceive), Mpich.Byte, from, 0, Mpich.World, out receiving));
                }

                if (start < toSend)
                {
                    Mpich.Check(Mpich.StartSend((byte*)source + start, Piece(toSend), Mpich.Byte, to, 0, Mpich.World, out int sending));
                    Wait(sending, Math.Max(toSend, toReceive));
                }

                if (start < toReceive)
                {
                    Wait(receiving, toReceive);
                }
            }
        }
    }

    /// <summary>Sends <c>values[parts[r]]</c> to rank r. Returns all that arrived, in the order of the ranks, and where each rank's part is.</summary>
    public (T[] Values, Range[] Parts) Deal<T>(ReadOnlySpan<T> values, Range[] parts)
        where T : unmanaged
    {
        int[] lengths = new int[count];
        for (int round = 0; round < count; round++)
        {
            (int to, int from) = Partners(round);
            Shift(round, [values[parts[to]].Length], lengths.AsSpan(from, 1));
        }

        int total = 0;
        Range[] places = Array.ConvertAll(lengths, length => total..(total = checked(total + length)));
        var received = new T[total];
        for (int round = 0; round < count; round++)
        {
            (int to, int from) = Partners(round);
            Shift(round, values[parts[to]], received.AsSpan(places[from]));
        }

        return (received, places);
    }

    /// <summary>Every rank's array, of any lengths.</summary>
    public T[][] Exchange<T>(ReadOnlySpan<T> values)
        where T : unmanaged
    {
        (T[] all, Range[] parts) = Deal(values, [.. Enumerable.Repeat(Range.All, count)]);
        return Array.ConvertAll(parts, part => all[part]);
    }

    /// <summary>Every rank's text.</summary>
    public string[] Exchange(string text) => Array.ConvertAll(Exchange<byte>(Encoding.UTF8.GetBytes(text)), Encoding.UTF8.GetString);

    public void ThrowIfAnyFailed(NumericalException? own)
    {
        Span<double> failures = [own is null ? 0 : 1];
        Sum(failures);
        if (failures[0] > 0)
        {
            int[] causes = FromEach(own is null ? -1 : (int)own.Failure);
            int first = Array.FindIndex(causes, static cause => cause >= 0);
            throw new NumericalException((NumericalFailure)causes[first], $"On rank {first}: {Exchange(own?.Message ?? "")[first]}");
        }
    }

    public IDividedGrid? Divide(SortedPoints points, ComputeOptions compute) => DividedGrid.For(this, points, compute);

    private void AllGather<T>(ReadOnlySpan<T> own, Span<T> all)
        where T : unmanaged
    {
        Guard.Length<T>(all, (long)own.Length * count);
        int bytes = checked(own.Length * sizeof(T));
        fixed (T* source = own, target = all)
        {
            Mpich.Check(Mpich.StartAllGather(source, bytes, Mpich.Byte, target, bytes, Mpich.Byte, Mpich.World, out int request));
            Wait(request, (long)bytes * count);
        }
    }

    /// <summary>
    /// MPICH's own wait spins. Where ranks outnumber cores, that keeps the very rank that is awaited from running. A long message
    /// moves only while it is being tested, but a short one that is overdue waits for a busy rank, and can afford to sleep.
    /// </summary>
    private void Wait(int request, long bytes)
    {
        const int TestsBeforeYielding = 50, ShortBytes = 1 << 13, OverdueMilliseconds = 20;
        long start = Stopwatch.GetTimestamp();
        for (long tests = 0; ; tests++)
        {
            Mpich.Check(Mpich.Test(ref request, out int isDone, Mpich.IgnoreStatus));
            if (isDone != 0)
            {
                break;
            }

            if (bytes <= ShortBytes && Stopwatch.GetElapsedTime(start).TotalMilliseconds > OverdueMilliseconds)
            {
                Thread.Sleep(1);
            }
            else if (tests >= TestsBeforeYielding)
            {
                Thread.Yield();
            }
        }

        waitingTicks += Stopwatch.GetTimestamp() - start;
    }
}
