using System.Runtime.CompilerServices;

namespace Sld.Kernels;

/// <summary>An undirected graph without loops. Each edge is listed at both of its ends.</summary>
/// <param name="starts">Where each vertex's neighbours begin, and then where the last vertex's end.</param>
/// <param name="neighbors">The neighbours. The array may be longer than they need.</param>
internal sealed class Graph(int[] starts, int[] neighbors)
{
    public int Size => starts.Length - 1;

    public int[] Starts => starts;

    public int[] Neighbors => neighbors;

    /// <summary>Twice the number of edges.</summary>
    public int Links => starts[^1];

    /// <summary>A vertex with more neighbours than this is a dense row. It would slow every search, and belongs at the end of any order.</summary>
    public int DenseDegree => 16 + (int)(10 * Math.Sqrt(Size));

    public ReadOnlySpan<int> this[int vertex]
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => new(neighbors, starts[vertex], starts[vertex + 1] - starts[vertex]);
    }

    /// <summary>The graph of a matrix whose rows are sorted by column.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static Graph Of(SparseRows matrix)
    {
        // A symmetric matrix may store a zero on one side of its diagonal only.
        if (!HasSymmetricPattern(matrix))
        {
            matrix = new SparseUnion([matrix, matrix.TransposePattern(out _)]).Rows;
        }

        int[] starts = new int[matrix.Size + 1], neighbors = GC.AllocateUninitializedArray<int>(matrix.Columns.Length);
        for (int row = 0, count = 0; row < matrix.Size; row++)
        {
            foreach (int column in matrix.Columns.AsSpan(matrix.Entries(row)))
            {
                if (column != row)
                {
                    neighbors[count++] = column;
                }
            }

            starts[row + 1] = count;
        }

        return new(starts, neighbors);
    }

    /// <summary>The vertices of each connected component.</summary>
    public List<int[]> Components()
    {
        List<int[]> components = [];
        bool[] seen = new bool[Size];
        int[] queue = new int[Size];
        for (int vertex = 0; vertex < Size; vertex++)
        {
            if (!seen[vertex])
            {
                components.Add(queue[..Search(vertex, seen, queue)]);
            }
        }

        return components;
    }

    /// <summary>Lists the unseen vertices that can be reached from one, nearest first, and returns their number.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public int Search(int start, bool[] seen, int[] queue)
    {
        int count = 1;
        queue[0] = start;
        seen[start] = true;
        for (int next = 0; next < count; next++)
        {
            foreach (int neighbor in this[queue[next]])
            {
                if (!seen[neighbor])
                {
                    seen[neighbor] = true;
                    queue[count++] = neighbor;
                }
            }
        }

        return count;
    }

    /// <summary>The graph of some vertices, which it numbers in the order given.</summary>
    /// <param name="vertices">The vertices to keep.</param>
    /// <param name="labels">One zero per vertex of this graph, used as scratch memory and left as it was.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public Graph Induce(int[] vertices, int[] labels)
    {
        int most = 0;
        for (int index = 0; index < vertices.Length; index++)
        {
            labels[vertices[index]] = index + 1;
            most += this[vertices[index]].Length;
        }

        int[] keptStarts = new int[vertices.Length + 1], kept = GC.AllocateUninitializedArray<int>(most);
        for (int index = 0, count = 0; index < vertices.Length; index++)
        {
            foreach (int neighbor in this[vertices[index]])
            {
                if (labels[neighbor] > 0)
                {
                    kept[count++] = labels[neighbor] - 1;
                }
            }

            keptStarts[index + 1] = count;
        }

        foreach (int vertex in vertices)
        {
            labels[vertex] = 0;
        }

        return new(keptStarts, kept);
    }

    /// <summary>As the rows are read in order, the mirror images of their entries must come up in the order in which they are stored.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static bool HasSymmetricPattern(SparseRows matrix)
    {
        int[] cursors = [.. matrix.Starts];
        for (int row = 0; row < matrix.Size; row++)
        {
            foreach (int column in matrix.Columns.AsSpan(matrix.Entries(row)))
            {
                int mirror = cursors[column]++;
                if (mirror == matrix.Starts[column + 1] || matrix.Columns[mirror] != row)
                {
                    return false;
                }
            }
        }

        return true;
    }
}
