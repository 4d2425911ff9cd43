using System.Numerics;
using System.Runtime.CompilerServices;

namespace Sld.Kernels;

/// <summary>The approximate minimum degree order (Amestoy, Davis and Duff 1996). The search can be paused and resumed.</summary>
/// <remarks>
/// Eliminating a variable joins its neighbours in a clique. The clique is kept as a list of its members, an element, so the graph never grows.
/// Each variable lists its elements and then its remaining neighbours. Variables with equal lists are merged, and their weights add up.
/// </remarks>
internal sealed partial class MinimumDegree
{
    private const int None = -1;

    /// <summary>The mark of an element that a larger one has replaced.</summary>
    private const int Absorbed = 0;

    private readonly Node[] nodes;
    private readonly int[] lists;
    private readonly int[] members;
    private readonly int[] firstOfDegree;
    private readonly int[] firstOfHash;

    /// <summary>Links the vertices that were merged into one variable in a ring.</summary>
    private readonly int[] twins;
    private readonly bool[] isHeld;
    private readonly int[] order;
    private readonly int freeCount;
    private int ordered;
    private int membersEnd;
    private int leastDegree;
    private int largestElement;
    private int stamp = Absorbed + 2;
    private double entries;

    /// <param name="graph">The graph.</param>
    /// <param name="held">Vertices to put after the others, in this order. None is a dense row; those come last of all.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public MinimumDegree(Graph graph, ReadOnlySpan<int> held = default)
    {
        int size = graph.Size, denseDegree = graph.DenseDegree;
        nodes = new Node[size];
        lists = graph.Neighbors[..graph.Links];

        // The live elements never have more members than the graph had links.
        members = GC.AllocateUninitializedArray<int>((int)Math.Min(graph.Links + (2L * size), Array.MaxLength));
        firstOfDegree = new int[size + 1];
        firstOfHash = new int[BitOperations.RoundUpToPowerOf2((uint)size + 1)];
        (twins, order, isHeld) = (new int[size], new int[size], new bool[size]);
        Array.Fill(firstOfDegree, None);
        foreach (int vertex in held)
        {
            isHeld[vertex] = true;
        }

        freeCount = size;
        for (int vertex = 0; vertex < size; vertex++)
        {
            int degree = graph[vertex].Length;
            twins[vertex] = vertex;
            nodes[vertex] = new() { Start = graph.Starts[vertex], Length = degree, Degree = degree, Weight = degree > denseDegree ? 0 : 1 };
            if (degree > denseDegree)
            {
                order[--freeCount] = vertex;
            }
            else
            {
                Link(vertex);
            }
        }

        freeCount -= held.Length;
        held.CopyTo(order.AsSpan(freeCount));
    }

    /// <summary>The vertices in the order of their elimination, or null until the search ends.</summary>
    public int[]? Order => ordered == freeCount ? order : null;

    /// <summary>The list entries read so far.</summary>
    public long Work { get; private set; }

    /// <summary>The factor has at least this many entries, however the search goes on.</summary>
    public double LeastEntries { get; private set; }

    /// <summary>Goes on until the order is complete, or <see cref="Work"/> or <see cref="LeastEntries"/> passes its limit.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Advance(double maxWork, double maxEntries, CancellationToken cancellationToken)
    {
        while (ordered < freeCount && Work <= maxWork && LeastEntries <= maxEntries)
        {
            cancellationToken.ThrowIfCancellationRequested();
            while (firstOfDegree[leastDegree] == None)
            {
                leastDegree++;
            }

            int pivot = firstOfDegree[leastDegree], before = ordered;
            MakeRoom();
            Span<int> clique = FormElement(pivot);
            MeasureOverlaps(clique);
            PruneLists(pivot, clique);
            MergeTwins(clique);
            Reinsert(pivot, clique);

            double width = ordered - before, degree = nodes[pivot].Degree;
            entries += width * (degree + ((width + 1) / 2));
            LeastEntries = entries + (degree * degree / 2);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Link(int variable)
    {
        if (isHeld[variable])
        {
            return;
        }

        ref Node node = ref nodes[variable];
        node.Previous = None;
        node.Next = firstOfDegree[node.Degree];
        if (node.Next != None)
        {
            nodes[node.Next].Previous = variable;
        }

        firstOfDegree[node.Degree] = variable;
        leastDegree = Math.Min(leastDegree, node.Degree);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Unlink(int variable)
    {
        if (isHeld[variable])
        {
            return;
        }

        ref Node node = ref nodes[variable];
        if (node.Next != None)
        {
            nodes[node.Next].Previous = node.Previous;
        }

        if (node.Previous != None)
        {
            nodes[node.Previous].Next = node.Next;
        }
        else
        {
            firstOfDegree[node.Degree] = node.Next;
        }
    }

    /// <summary>Appends a variable and its twins to the order.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Emit(int variable)
    {
        nodes[variable].Weight = 0;
        int vertex = variable;
        do
        {
            order[ordered++] = vertex;
            vertex = twins[vertex];
        }
        while (vertex != variable);
    }

    /// <summary>Makes sure that one more elimination can overflow neither the members nor the marks.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void MakeRoom()
    {
        if (members.Length - membersEnd < nodes.Length)
        {
            // The elements lie in the order of their pivots. A vertex that was never a pivot has no mark.
            membersEnd = 0;
            foreach (int vertex in order.AsSpan(0, ordered))
            {
                ref Node element = ref nodes[vertex];
                if (element.Mark != Absorbed)
                {
                    members.AsSpan(element.Start, element.Length).CopyTo(members.AsSpan(membersEnd));
                    element.Start = membersEnd;
                    membersEnd += element.Length;
                }
            }
        }

        if (stamp > int.MaxValue - (3L * nodes.Length) - 2)
        {
            foreach (ref Node node in nodes.AsSpan())
            {
                node.Mark = Math.Min(node.Mark, Absorbed + 1);
            }

            stamp = Absorbed + 2;
        }
    }

    /// <summary>A variable, and after its elimination an element.</summary>
    private struct Node
    {
        /// <summary>Where a variable's list lies in the lists, or an element's in the members.</summary>
        public int Start, Length;

        /// <summary>How many of a variable's entries, from the first, are elements.</summary>
        public int Elements;

        /// <summary>The vertices that a variable stands for. It is negated within the current clique, and zero for all but variables.</summary>
        public int Weight;

        /// <summary>A bound on the weight of a variable's neighbours, or the weight of an element's members.</summary>
        public int Degree;

        /// <summary>The variables of equal degree. Within the current clique, they hold the next in a hash bucket and the hash.</summary>
        public int Next, Previous;

        /// <summary>Of an element: the stamp plus its weight outside the current clique, if they overlap, and otherwise less than the stamp.</summary>
        public int Mark;
    }
}
