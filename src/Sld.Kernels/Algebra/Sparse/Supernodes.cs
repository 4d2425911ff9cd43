using System.Runtime.CompilerServices;

namespace Sld.Kernels;

/// <summary>
/// The layout of a Cholesky factor L. A supernode is a run of columns that share their rows, and so form a dense panel. A panel is stored as
/// rows of U = L′: one line per column, with an entry for each of the supernode's rows. Children come before their parents.
/// </summary>
internal sealed class Supernodes
{
    private readonly Supernode[] nodes;
    private readonly int[] rows;
    private readonly int[] updateStarts;
    private readonly Update[] updates;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public Supernodes(EliminationTree tree, CancellationToken cancellationToken)
    {
        Supernode[] groups = Amalgamation.Group(tree, out int[] order);
        Order = order;
        Positions = Permutations.Invert(order);
        Owners = new int[order.Length];
        SetOwners(groups);
        rows = FindRows(tree.Graph, groups, cancellationToken);
        nodes = Narrow(groups);
        SetOwners(nodes);
        foreach (ref Supernode node in nodes.AsSpan())
        {
            node.Offset = StoredEntries;
            StoredEntries += (long)node.Width * node.Height;
        }

        RowLengths = new int[order.Length];
        updateStarts = new int[nodes.Length + 2];
        updates = ListUpdates(cancellationToken);
    }

    public int Size => Order.Length;

    public int Count => nodes.Length;

    /// <summary>The matrix's row that each column of the factor stands for.</summary>
    public int[] Order { get; }

    /// <summary>The inverse of <see cref="Order"/>.</summary>
    public int[] Positions { get; }

    /// <summary>The supernode of each column.</summary>
    public int[] Owners { get; }

    /// <summary>The stored entries in each row of L that lie before its own supernode.</summary>
    public int[] RowLengths { get; }

    /// <summary>The doubles in all panels.</summary>
    public long StoredEntries { get; }

    public ref readonly Supernode this[int index] => ref nodes[index];

    /// <summary>The cost, in the units of <see cref="OrderSearch"/>, of laying out and computing a factor.</summary>
    public static double Cost(int size, long entries, double flops) => flops + (300.0 * entries) + (15_000.0 * size);

    /// <summary>A supernode's rows in ascending order, beginning with its own columns.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public ReadOnlySpan<int> Rows(in Supernode node) => new(rows, node.RowStart, node.Height);

    /// <summary>The earlier supernodes that have rows among this one's columns.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public ReadOnlySpan<Update> Updates(int index) => new(updates, updateStarts[index], updateStarts[index + 1] - updateStarts[index]);

    /// <summary>Where the run of rows that are columns of one supernode ends.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public int EndOfRun(ReadOnlySpan<int> sorted, int start)
    {
        int limit = nodes[Owners[sorted[start]]].End, end = start + 1;
        while (end < sorted.Length && sorted[end] < limit)
        {
            end++;
        }

        return end;
    }

    /// <summary>Cuts wide supernodes into chains, so that every product fits the cache and little is stored above the diagonal.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static Supernode[] Narrow(Supernode[] groups)
    {
        int[] firstPieces = new int[groups.Length + 1];
        for (int index = 0; index < groups.Length; index++)
        {
            firstPieces[index + 1] = firstPieces[index] + PanelProduct.Slices(groups[index].Width);
        }

        var pieces = new Supernode[firstPieces[^1]];
        for (int index = 0; index < groups.Length; index++)
        {
            Supernode group = groups[index];
            int parent = group.Parent == EliminationTree.NoParent ? group.Parent : firstPieces[group.Parent];
            for (int piece = firstPieces[index]; piece < firstPieces[index + 1]; piece++)
            {
                (int start, int end) = PanelProduct.Slice(group.Width, piece - firstPieces[index]);
                pieces[piece] = new()
                {
                    First = group.First + start,
                    Width = end - start,
                    Height = group.Height - start,
                    RowStart = group.RowStart + start,
                    Parent = end < group.Width ? piece + 1 : parent,
                };
            }
        }

        return pieces;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void SetOwners(Supernode[] all)
    {
        for (int index = 0; index < all.Length; index++)
        {
            Owners.AsSpan(all[index].First, all[index].Width).Fill(index);
        }
    }

    /// <summary>A row belongs to each supernode on the paths from its entries up to its own. Taking the rows in order leaves each list sorted.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private int[] FindRows(Graph graph, Supernode[] groups, CancellationToken cancellationToken)
    {
        var lists = new (int End, int LastRow, int Parent)[groups.Length];
        int total = 0;
        for (int index = 0; index < groups.Length; index++)
        {
            groups[index].RowStart = total;
            lists[index] = (total, -1, groups[index].Parent);
            total = checked(total + groups[index].Height);
        }

        int[] found = GC.AllocateUninitializedArray<int>(total);
        for (int row = 0; row < Size; row++)
        {
            cancellationToken.ThrowIfCancellationRequested();
            found[lists[Owners[row]].End++] = lists[Owners[row]].LastRow = row;
            foreach (int neighbor in graph[Order[row]])
            {
                if (Positions[neighbor] < row)
                {
                    for (int index = Owners[Positions[neighbor]]; lists[index].LastRow != row; index = lists[index].Parent)
                    {
                        found[lists[index].End++] = lists[index].LastRow = row;
                    }
                }
            }
        }

        return found;
    }

    /// <summary>Sorts the runs of rows by the supernode that they update: one pass counts them, and another files them.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private Update[] ListUpdates(CancellationToken cancellationToken)
    {
        foreach (ref readonly Supernode node in nodes.AsSpan())
        {
            cancellationToken.ThrowIfCancellationRequested();
            ReadOnlySpan<int> list = Rows(node);
            for (int start = node.Width; start < list.Length; start = EndOfRun(list, start))
            {
                updateStarts[Owners[list[start]] + 2]++;
            }

            foreach (int row in list[node.Width..])
            {
                RowLengths[row] += node.Width;
            }
        }

        for (int index = 1; index < updateStarts.Length; index++)
        {
            updateStarts[index] += updateStarts[index - 1];
        }

        var filed = new Update[updateStarts[^1]];
        for (int source = 0; source < nodes.Length; source++)
        {
            ReadOnlySpan<int> list = Rows(nodes[source]);
            for (int start = nodes[source].Width, end; start < list.Length; start = end)
            {
                end = EndOfRun(list, start);
                filed[updateStarts[Owners[list[start]] + 1]++] = new(source, start, end);
            }
        }

        return filed;
    }

    /// <summary>The rows of supernode <paramref name="Source"/>, from place <paramref name="Start"/> up to <paramref name="End"/> in its list.</summary>
    public readonly record struct Update(int Source, int Start, int End);
}

/// <summary>A run of columns of the factor.</summary>
internal struct Supernode
{
    /// <summary>The first column, and the number of columns.</summary>
    public int First, Width;

    /// <summary>Where the list of rows starts, and its length.</summary>
    public int RowStart, Height;

    public int Parent;

    /// <summary>Where the panel starts.</summary>
    public long Offset;

    public readonly int End => First + Width;

    /// <summary>The panel, in memory that is laid out like the factor.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public readonly unsafe MatrixView Panel(double* panels) => new(panels + Offset, Width, Height);
}
