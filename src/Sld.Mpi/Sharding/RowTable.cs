using System.Runtime.InteropServices;
using Sld.GaussianProcesses;
using Sld.Kernels;

namespace Sld.Mpi;

/// <summary>One rank's rows as plain columns, of which there may be none. Every rank has the same columns, and all methods are collective.</summary>
internal sealed record RowTable(Communicator Ranks, double[][] Inputs, double[] Targets, double[]? NoiseVariances)
{
    public int Count => Targets.Length;

    /// <summary>Agrees on the columns, which a rank without rows learns from the others.</summary>
    public static RowTable Of(Communicator ranks, Observations? rows)
    {
        int[] widths = ranks.FromEach(rows?.Inputs.Dimensions ?? 0);
        int first = Array.FindIndex(widths, static width => width > 0);
        if (first < 0)
        {
            throw new ArgumentException("No rank has any rows to learn from.", nameof(rows));
        }

        if (Array.FindIndex(widths, width => width > 0 && width != widths[first]) is >= 0 and int other)
        {
            throw new ArgumentException($"The rows of rank {other} have {widths[other]} inputs, but those of rank {first} have {widths[first]}.", nameof(rows));
        }

        bool anyKnown = ranks.FromEach(rows?.NoiseVariances.IsEmpty == false).Contains(true);
        return new(
            ranks,
            [.. Enumerable.Range(0, widths[first]).Select(input => rows?.Inputs.Column(input).ToArray() ?? [])],
            rows?.Targets.ToArray() ?? [],
            !anyKnown ? null : rows?.NoiseVariances.IsEmpty == false ? rows.NoiseVariances.ToArray() : new double[rows?.Count ?? 0]);
    }

    /// <summary>Moves the rows so that each rank has about as many, from its own interval of one input.</summary>
    public RowTable SplitAlong(int input)
    {
        // Samples at one stride on all ranks weigh each rank by its rows. They put a cut within about 3% of a share.
        const int SamplesPerRank = 1024;
        double[] column = Inputs[input];
        long stride = Math.Max(Ranks.FromEach((long)Count).Sum() / ((long)SamplesPerRank * Ranks.Count), 1);
        double[] own = [.. Enumerable.Range(0, (int)(Count / stride)).Select(k => column[(int)((k + SplitMix.Uniform(0, (ulong)k)) * stride)])];
        double[] samples = [.. Ranks.Exchange<double>(own).SelectMany(static part => part).Order()];
        double[] cuts = [.. Enumerable.Range(1, Ranks.Count - 1).Select(rank => samples[(long)rank * samples.Length / Ranks.Count])];
        int[] owners = Array.ConvertAll(column, value => Array.BinarySearch(cuts, value) is var at && at < 0 ? ~at : at + 1);

        int[] next = new int[Ranks.Count];
        Array.ForEach(owners, owner => next[owner]++);
        int total = 0;
        Range[] parts = Array.ConvertAll(next, length => total..(total += length));
        next = Array.ConvertAll(parts, static part => part.Start.Value);
        int[] places = Array.ConvertAll(owners, owner => next[owner]++);
        double[] sorted = new double[Count];
        return Map(values =>
        {
            for (int row = 0; row < values.Length; row++)
            {
                sorted[places[row]] = values[row];
            }

            return Ranks.Deal<double>(sorted, parts).Values;
        });
    }

    /// <summary>Gives rank 0 every row, and the others none.</summary>
    public RowTable Gather() => Map(Gather);

    /// <summary>The same for a further column.</summary>
    public double[] Gather(double[] column) => Ranks.Deal<double>(column, [.. Enumerable.Range(0, Ranks.Count).Select(static rank => rank == 0 ? Range.All : ..0)]).Values;

    /// <summary>What <see cref="DataSummary.Of"/> would find on all the rows together.</summary>
    public DataSummary Summarize() => new([.. Inputs.Select(SpreadOf)], SpreadOf(Targets));

    /// <summary>A hash of all the rows that depends neither on their order nor on their ranks.</summary>
    public ulong Fingerprint()
    {
        double[][] columns = [.. Inputs, Targets, .. NoiseVariances is null ? [] : new[] { NoiseVariances }];
        ulong sum = 0;
        for (int row = 0; row < Count; row++)
        {
            ulong hash = 0;
            foreach (double[] column in columns)
            {
                hash = SplitMix.Hash(hash, BitConverter.DoubleToUInt64Bits(column[row]));
            }

            sum += hash;
        }

        return Ranks.FromEach(sum).Aggregate(static (a, b) => a + b);
    }

    private RowTable Map(Func<double[], double[]> move) => new(Ranks, [.. Inputs.Select(move)], move(Targets), NoiseVariances is null ? null : move(NoiseVariances));

    private Spread SpreadOf(double[] column)
    {
        Part[] parts = Array.FindAll(Ranks.FromEach(new Part(Count, Count == 0 ? default : Spread.Of(column))), static part => part.Rows > 0);
        double min = parts.Min(static part => part.Spread.Min), max = parts.Max(static part => part.Spread.Max), range = max - min;
        if (range == 0)
        {
            return parts[0].Spread;
        }

        // As on one rank, in fractions of the range: the variance within the parts, plus that between them.
        double rows = parts.Sum(static part => part.Rows), mean = parts.Sum(part => part.Rows * ((part.Spread.Mean - min) / range)) / rows;
        double squares = parts.Sum(part => part.Rows * (Math.Pow(part.Spread.IsConstant ? 0 : part.Spread.Scale / range, 2) + Math.Pow(((part.Spread.Mean - min) / range) - mean, 2)));
        return new(min + (range * mean), range * Math.Sqrt(squares / rows), min, max);
    }

    [StructLayout(LayoutKind.Sequential)]
    private readonly record struct Part(long Rows, Spread Spread);
}
