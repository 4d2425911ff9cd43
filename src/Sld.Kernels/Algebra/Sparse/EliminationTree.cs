using System.Runtime.CompilerServices;

namespace Sld.Kernels;

/// <summary>
/// The shape of the Cholesky factor under one order, found in nearly linear time and before any memory is taken for the factor.
/// A column's parent is the first row below its diagonal. Columns are renumbered so that each subtree is a range, which changes no fill.
/// </summary>
internal sealed class EliminationTree
{
    public const int NoParent = -1;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public EliminationTree(Graph graph, int[] order, CancellationToken cancellationToken)
    {
        Graph = graph;
        int[] parents = FindParents(graph, order, cancellationToken), labels = Postorder(parents);
        (Order, Parents) = (new int[order.Length], new int[order.Length]);
        for (int column = 0; column < order.Length; column++)
        {
            Order[labels[column]] = order[column];
            Parents[labels[column]] = parents[column] == NoParent ? NoParent : labels[parents[column]];
        }

        Counts = CountColumns(cancellationToken);
        foreach (int count in Counts)
        {
            Entries += count;
            Flops += (double)count * count;
        }
    }

    public Graph Graph { get; }

    /// <summary>The vertex that each column stands for.</summary>
    public int[] Order { get; }

    public int[] Parents { get; }

    /// <summary>The entries in each column, the diagonal included.</summary>
    public int[] Counts { get; }

    public long Entries { get; }

    public double Flops { get; }

    /// <summary>Each row becomes the parent of the trees that hold its earlier neighbours (Liu 1986). Shortcuts to the roots keep the climbs short.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static int[] FindParents(Graph graph, int[] order, CancellationToken cancellationToken)
    {
        int[] positions = Permutations.Invert(order), parents = new int[order.Length], shortcuts = new int[order.Length];
        for (int row = 0; row < order.Length; row++)
        {
            cancellationToken.ThrowIfCancellationRequested();
            parents[row] = NoParent;
            shortcuts[row] = row;
            foreach (int neighbor in graph[order[row]])
            {
                for (int column = positions[neighbor]; column < row;)
                {
                    int above = shortcuts[column];
                    shortcuts[column] = row;
                    if (above == column)
                    {
                        parents[column] = row;
                        break;
                    }

                    column = above;
                }
            }
        }

        return parents;
    }

    /// <summary>Each node takes the last label of its range, and shares the rest out among its children by their sizes.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static int[] Postorder(int[] parents)
    {
        int[] sizes = new int[parents.Length], labels = new int[parents.Length], ends = new int[parents.Length];
        for (int node = 0; node < parents.Length; node++)
        {
            sizes[node]++;
            if (parents[node] != NoParent)
            {
                sizes[parents[node]] += sizes[node];
            }
        }

        int forestEnd = parents.Length;
        for (int node = parents.Length - 1; node >= 0; node--)
        {
            ref int end = ref parents[node] == NoParent ? ref forestEnd : ref ends[parents[node]];
            labels[node] = ends[node] = end - 1;
            end -= sizes[node];
        }

        return labels;
    }

    /// <remarks>
    /// Row i of the factor is the union of the paths from row i's entries in the matrix up to i. Put +1 on each entry, −1 where the paths of
    /// consecutive entries meet, and −1 on the parent of i. The sum over a column's subtree is then 1 if the row has that column, and
    /// otherwise 0 (Gilbert, Ng and Peyton 1994). Two paths meet at the first unfinished ancestor of the earlier entry.
    /// </remarks>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private int[] CountColumns(CancellationToken cancellationToken)
    {
        int size = Order.Length;
        int[] positions = Permutations.Invert(Order), counts = new int[size], lastEntries = new int[size], shortcuts = new int[size];
        for (int column = 0; column < size; column++)
        {
            lastEntries[column] = -1;
            shortcuts[column] = column;
        }

        for (int column = 0; column < size; column++)
        {
            cancellationToken.ThrowIfCancellationRequested();

            // The diagonal entry starts a path only in a row that has no other.
            counts[column] += lastEntries[column] < 0 ? 1 : 0;
            foreach (int neighbor in Graph[Order[column]])
            {
                int row = positions[neighbor];
                if (row > column)
                {
                    counts[column]++;
                    if (lastEntries[row] >= 0)
                    {
                        counts[FirstUnfinished(shortcuts, lastEntries[row])]--;
                    }

                    lastEntries[row] = column;
                }
            }

            if (Parents[column] != NoParent)
            {
                shortcuts[column] = Parents[column];
                counts[Parents[column]] += counts[column] - 1;
            }
        }

        return counts;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static int FirstUnfinished(int[] shortcuts, int node)
    {
        while (shortcuts[node] != node)
        {
            shortcuts[node] = shortcuts[shortcuts[node]];
            node = shortcuts[node];
        }

        return node;
    }
}
