using System.Numerics;
using System.Runtime.CompilerServices;

namespace Sld.Kernels;

/// <summary>The steps of one elimination.</summary>
internal sealed partial class MinimumDegree
{
    /// <summary>Turns the pivot into an element, which absorbs the pivot's own elements, and returns its members.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private Span<int> FormElement(int pivot)
    {
        Unlink(pivot);
        Emit(pivot);
        ref Node node = ref nodes[pivot];
        ReadOnlySpan<int> list = lists.AsSpan(node.Start, node.Length);
        node.Start = membersEnd;
        foreach (int index in list[..node.Elements])
        {
            ref Node element = ref nodes[index];
            if (element.Mark != Absorbed)
            {
                Enlist(members.AsSpan(element.Start, element.Length));
                element.Mark = Absorbed;
            }
        }

        Enlist(list[node.Elements..]);
        return members.AsSpan(node.Start, membersEnd - node.Start);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Enlist(ReadOnlySpan<int> variables)
    {
        foreach (int variable in variables)
        {
            ref Node node = ref nodes[variable];
            if (node.Weight > 0)
            {
                node.Weight = -node.Weight;
                members[membersEnd++] = variable;
                Unlink(variable);
            }
        }
    }

    /// <summary>Finds the weight outside the clique of each element that overlaps it, by subtracting the members that they share.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void MeasureOverlaps(ReadOnlySpan<int> clique)
    {
        (Node[] all, int now) = (nodes, stamp);
        foreach (int variable in clique)
        {
            ref Node node = ref all[variable];
            int negatedWeight = node.Weight;
            foreach (int index in lists.AsSpan(node.Start, node.Elements))
            {
                ref Node element = ref all[index];
                if (element.Mark != Absorbed)
                {
                    element.Mark = (element.Mark >= now ? element.Mark : now + element.Degree) + negatedWeight;
                }
            }
        }
    }

    /// <summary>Drops from each member's list what the new element covers, and bounds the member's degree outside the clique.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void PruneLists(int pivot, ReadOnlySpan<int> clique)
    {
        (Node[] all, int now) = (nodes, stamp);
        foreach (int variable in clique)
        {
            ref Node node = ref all[variable];
            Span<int> list = lists.AsSpan(node.Start, node.Length);
            Work += list.Length;
            long outside = 0;
            int kept = 0, hash = 0;
            foreach (int index in list[..node.Elements])
            {
                int beyond = all[index].Mark - now;
                if (beyond > 0)
                {
                    outside += beyond;
                    hash += index;
                    list[kept++] = index;
                }
                else
                {
                    all[index].Mark = Absorbed;
                }
            }

            int elements = kept;
            foreach (int index in list[node.Elements..])
            {
                int weight = all[index].Weight;
                if (weight > 0)
                {
                    outside += weight;
                    hash += index;
                    list[kept++] = index;
                }
            }

            // A variable with no neighbour outside the clique follows the pivot at no cost in fill.
            if (kept == 0 && !isHeld[variable])
            {
                Emit(variable);
                continue;
            }

            // The pivot, or an element that it absorbed, has left the list, so there is room to put the new element first.
            list[kept] = list[elements];
            list[elements] = list[0];
            list[0] = pivot;
            node.Elements = elements + 1;
            node.Length = kept + 1;
            node.Degree = (int)Math.Min(node.Degree, outside);
            node.Previous = hash;
        }

        stamp += largestElement + 1;
    }

    /// <summary>Merges the members whose lists have become equal. Only those with equal hashes are compared.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void MergeTwins(ReadOnlySpan<int> clique)
    {
        Span<int> buckets = firstOfHash.AsSpan(0, (int)BitOperations.RoundUpToPowerOf2((uint)clique.Length + 1));
        buckets.Fill(None);
        foreach (int variable in clique)
        {
            ref Node node = ref nodes[variable];
            if (node.Weight == 0)
            {
                continue;
            }

            ref int bucket = ref buckets[node.Previous & (buckets.Length - 1)];
            int twin = bucket;
            while (twin != None && !(nodes[twin].Previous == node.Previous && AreTwins(twin, variable)))
            {
                twin = nodes[twin].Next;
            }

            if (twin == None)
            {
                node.Next = bucket;
                bucket = variable;
                continue;
            }

            nodes[twin].Weight += node.Weight;
            node.Weight = 0;
            (twins[twin], twins[variable]) = (twins[variable], twins[twin]);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private bool AreTwins(int first, int second)
    {
        Span<int> one = lists.AsSpan(nodes[first].Start, nodes[first].Length), other = lists.AsSpan(nodes[second].Start, nodes[second].Length);
        if (one.Length != other.Length || isHeld[first] != isHeld[second])
        {
            return false;
        }

        // The signs of the links in the rings, which are otherwise never negative, mark one list.
        foreach (int index in one)
        {
            twins[index] = ~twins[index];
        }

        bool equal = true;
        foreach (int index in other)
        {
            equal &= twins[index] < 0;
        }

        foreach (int index in one)
        {
            twins[index] = ~twins[index];
        }

        return equal;
    }

    /// <summary>Completes the element, and files its remaining members under their new degrees.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Reinsert(int pivot, Span<int> clique)
    {
        int count = 0, weight = 0;
        foreach (int variable in clique)
        {
            if (nodes[variable].Weight != 0)
            {
                weight -= nodes[variable].Weight;
                clique[count++] = variable;
            }
        }

        foreach (int variable in clique[..count])
        {
            ref Node node = ref nodes[variable];
            node.Weight = -node.Weight;
            node.Degree = Math.Min(node.Degree + weight, nodes.Length - ordered) - node.Weight;
            Link(variable);
        }

        ref Node element = ref nodes[pivot];
        element.Length = count;
        element.Degree = weight;
        element.Mark = Absorbed + 1;
        membersEnd = element.Start + count;
        largestElement = Math.Max(largestElement, weight);
    }
}
