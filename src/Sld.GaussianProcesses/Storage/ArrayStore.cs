using System.Buffers.Binary;
using System.Text.Json;
using System.Text.Json.Nodes;
using Sld.Kernels;

namespace Sld.GaussianProcesses;

/// <summary>Collects the long arrays that follow a header, and gives the header a reference to each.</summary>
internal sealed class ArrayWriter
{
    private long count;

    public List<double[]> Arrays { get; } = [];

    public JsonObject Add(ReadOnlySpan<double> values)
    {
        Arrays.Add(values.ToArray());
        count += values.Length;
        return new() { ["start"] = count - values.Length, ["count"] = values.Length };
    }

    /// <summary>Null for an empty array, so that the header can leave it out.</summary>
    public JsonObject? AddIfAny(ReadOnlySpan<double> values) => values.IsEmpty ? null : Add(values);

    public JsonArray Add(PointSet points) => Json.List(Enumerable.Range(0, points.Dimensions).Select(input => Add(points.Column(input))));
}

/// <summary>Follows a header's references. Together they may take no more than the file holds, however they overlap.</summary>
internal sealed class ArrayReader(IReadOnlyList<byte[]> chunks)
{
    private readonly long total = chunks.Sum(static chunk => (long)chunk.Length) / sizeof(double);
    private long taken;

    /// <summary>An empty array if there is no reference.</summary>
    public double[] Read(JsonElement? reference)
    {
        if (reference is not { } found)
        {
            return [];
        }

        long start = found.Field("start").GetInt64();
        int count = found.Field("count").GetInt32();
        if (start < 0 || count < 0 || count > total - Math.Max(start, taken))
        {
            throw ModelContainer.Damaged($"an array of {count} numbers from {start} does not fit the {total} that it holds.");
        }

        taken += count;
        double[] values = new double[count];
        for (int k = 0; k < count; k++)
        {
            (long chunk, long at) = Math.DivRem((start + k) * sizeof(double), ModelContainer.ChunkBytes);
            values[k] = BinaryPrimitives.ReadDoubleLittleEndian(chunks[(int)chunk].AsSpan((int)at));
        }

        Guard.Finite(values);
        return values;
    }

    public PointSet ReadPoints(JsonElement columns) => new([.. columns.EnumerateArray().Select(column => Read(column))]);
}
