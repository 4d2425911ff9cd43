using System.Runtime.CompilerServices;
using Sld.Kernels;

namespace Sld.Estimators;

/// <summary>Chooses the earlier rows that each row of a sparse inverse factor is conditioned on.</summary>
internal abstract class NeighborPattern
{
    /// <summary>Whether the operator has changed so much that the last pattern should be replaced.</summary>
    public virtual bool IsStale() => false;

    /// <summary>A pattern that is triangular in some order of the rows. Each row lists its neighbours, and then itself.</summary>
    public abstract SparseRows Find(int count, CancellationToken cancellationToken);

    /// <summary>Packs lists of <paramref name="count"/> neighbours, each padded with −1.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    protected static SparseRows Pack(int[] neighbors, int count, int[]? order)
    {
        int size = neighbors.Length / count;
        int[] starts = new int[size + 1], columns = GC.AllocateUninitializedArray<int>(checked(neighbors.Length - neighbors.AsSpan().Count(-1) + size));
        for (int position = 0; position < size; position++)
        {
            ReadOnlySpan<int> list = neighbors.AsSpan(position * count, count);
            list = list[^1] < 0 ? list.TrimEnd(-1) : list;
            list.CopyTo(columns.AsSpan(starts[position]));
            columns[starts[position] + list.Length] = order is null ? position : order[position];
            starts[position + 1] = starts[position] + list.Length + 1;
        }

        return new(starts, columns, order);
    }
}
