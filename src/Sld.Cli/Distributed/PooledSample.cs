using Sld.GaussianProcesses;
using Sld.Kernels;
using Sld.Mpi;

namespace Sld.Cli;

/// <summary>
/// A random sample of the rows of all ranks: those whose values have the least hashes. It does not depend on how the files
/// were dealt out, so a job that resumes on another number of ranks chooses the same kernel.
/// </summary>
internal static class PooledSample
{
    private const int Rows = 10_000;

    public static Observations Of(Cluster cluster, Observations? rows, int inputs)
    {
        // A row is its inputs, its target and its known variance.
        double[] Row(int row) =>
            [.. Enumerable.Range(0, inputs).Select(input => rows!.Inputs[row, input]), rows!.Targets[row], rows.NoiseVariances.IsEmpty ? 0 : rows.NoiseVariances[row]];

        double[] own = [.. Enumerable.Range(0, rows?.Count ?? 0).OrderBy(row => Hash(Row(row))).Take(Rows).SelectMany(Row)];
        double[][] pooled = [.. cluster.Exchange<double>(own).SelectMany(part => part.Chunk(inputs + 2)).OrderBy(Hash).Take(Rows)];
        double[] Column(int index) => Array.ConvertAll(pooled, row => row[index]);
        return new(PointSet.FromColumns([.. Enumerable.Range(0, inputs).Select(Column)]), Column(inputs))
        {
            NoiseVariances = Column(inputs + 1) is var known && known.AsSpan().ContainsAnyExcept(0) ? known : default,
        };
    }

    /// <summary>The framework's own hashes differ from process to process.</summary>
    private static ulong Hash(double[] row) => row.Aggregate(0UL, static (hash, value) => Mix(Mix(hash ^ BitConverter.DoubleToUInt64Bits(value))));

    private static ulong Mix(ulong bits) => (bits ^ (bits >> 32)) * 0x9E3779B97F4A7C15;
}
