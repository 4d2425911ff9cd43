using System.Runtime.CompilerServices;

namespace Sld.Kernels;

/// <summary>
/// Groups a factor's columns into supernodes. A child also joins its parent where a few stored zeros cost less than one more small panel
/// would (Ashcraft and Grimes 1989).
/// </summary>
internal static class Amalgamation
{
    /// <summary>A supernode may store this many zeros, and a share of its true entries more. That bounds the memory which speed may cost.</summary>
    private const int FreeZeros = 48;
    private const double ZeroShare = 0.25;

    /// <summary>The time that a supernode takes, in the flops of one thread.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static double Cost(double width, double below)
    {
        const double PerNode = 8000, PerRow = 300, PerScatteredEntry = 24, PerStoredEntry = 60;
        double height = width + below, flops = width * ((below * height) + (width * width / 3));
        return PerNode + (PerRow * below) + (PerScatteredEntry * below * below / 2) + (PerStoredEntry * width * height) + flops;
    }

    /// <summary>Returns the supernodes, with no lists of rows yet.</summary>
    /// <param name="tree">The factor's shape.</param>
    /// <param name="order">Receives an order with the same fill in which each supernode is a run of columns.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static Supernode[] Group(EliminationTree tree, out int[] order)
    {
        int[] tops = FindTops(tree, out int[] widths), labels = new int[tops.Length];
        int count = 0;
        for (int column = 0; column < tops.Length; column++)
        {
            labels[column] = tops[column] == column ? count++ : -1;
        }

        var groups = new Supernode[count];
        for (int column = 0, first = 0; column < tops.Length; column++)
        {
            if (tops[column] == column)
            {
                int parent = tree.Parents[column];
                parent = parent == EliminationTree.NoParent ? parent : labels[tops[parent]];
                groups[labels[column]] = new() { First = first, Height = widths[column] + tree.Counts[column] - 1, Parent = parent };
                first += widths[column];
            }
        }

        order = new int[tops.Length];
        for (int column = 0; column < tops.Length; column++)
        {
            ref Supernode group = ref groups[labels[tops[column]]];
            order[group.First + group.Width++] = tree.Order[column];
        }

        return groups;
    }

    /// <summary>The last column of each column's supernode. The widths are those of the supernodes, at their last columns.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static int[] FindTops(EliminationTree tree, out int[] widths)
    {
        (int[] parents, int[] counts) = (tree.Parents, tree.Counts);
        int[] tops = new int[parents.Length];
        bool[] isContinued = new bool[parents.Length];
        long[] entries = new long[parents.Length];
        widths = new int[parents.Length];

        // A column with just one more row than its parent has the same rows, so one such child can join it for free.
        for (int column = parents.Length - 1; column >= 0; column--)
        {
            int parent = parents[column];
            tops[column] = column;
            if (parent != EliminationTree.NoParent && !isContinued[parent] && counts[column] == counts[parent] + 1)
            {
                tops[column] = tops[parent];
                isContinued[parent] = true;
            }

            widths[tops[column]]++;
            entries[tops[column]] += counts[column];
        }

        for (int column = 0; column < parents.Length; column++)
        {
            if (tops[column] != column || parents[column] == EliminationTree.NoParent)
            {
                continue;
            }

            int top = tops[parents[column]];
            double width = widths[column] + widths[top], below = counts[top] - 1, trueEntries = entries[column] + entries[top];
            double zeros = (width * (below + ((width + 1) / 2))) - trueEntries;
            double apart = Cost(widths[column], counts[column] - 1) + Cost(widths[top], below);
            if (zeros <= FreeZeros + (ZeroShare * trueEntries) && Cost(width, below) < apart)
            {
                tops[column] = top;
                widths[top] += widths[column];
                entries[top] += entries[column];
            }
        }

        for (int column = parents.Length - 1; column >= 0; column--)
        {
            tops[column] = tops[tops[column]];
        }

        return tops;
    }
}
