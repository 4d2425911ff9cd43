using System.Runtime.CompilerServices;

namespace Sld.Kernels;

/// <summary>
/// Ranks points, and finds each one's nearly nearest points of lower rank. Nearby queries walk the tree together, one per SIMD lane.
/// A candidate's key is its squared distance with its rank in the last bits, so minima and maxima alone keep the lists sorted.
/// </summary>
internal sealed partial class NeighborSearch
{
    /// <summary>
    /// A node is skipped unless it could hold a point this many times nearer, in squared distance, than the last on the list.
    /// The last neighbours matter least, and proving them the nearest would take most of the time.
    /// </summary>
    public const double Leeway = 3;

    /// <summary>The bits of a key that hold a rank, up to <see cref="Block.MaxRows"/>. Distances keep seven digits.</summary>
    private const long RankBits = (1 << 28) - 1;

    /// <summary>Squared distances stay between these, so that no key is denormal or NaN.</summary>
    private const double Nearest = 1e-300, Farthest = 1e300;

    /// <summary>In many dimensions an exact search reads nearly every point, which no preconditioner is worth.</summary>
    private const int MostCandidates = 8192;

    /// <summary>A thorough search stops here, so that its time stays linear in the number of points in any dimension.</summary>
    private const int MostThoroughCandidates = 32_768;

    private readonly PointSet points;
    private readonly ComputeOptions compute;
    private readonly PointTree tree;

    /// <summary>By position in the tree: the point's rank, and then its coordinates. A leaf is sorted by rank.</summary>
    private readonly double[] records;
    private readonly int[] leastRanks;
    private readonly int[] rowOfRank;
    private int[]? positionOfRow;

    /// <param name="points">The points, in units in which all inputs count alike.</param>
    /// <param name="compute">The threads and vectors to use.</param>
    /// <param name="rankOfRow">The order of the rows, or null to rank them from coarse to fine.</param>
    public NeighborSearch(PointSet points, ComputeOptions compute, int[]? rankOfRow = null)
    {
        (this.points, this.compute, tree) = (points, compute, new(points, compute));
        int[] ranks = rankOfRow is null ? Ranks(points.Count) : Array.ConvertAll(Order, row => rankOfRow[row]);
        records = new double[(long)points.Count * Stride];
        rowOfRank = new int[points.Count];
        leastRanks = new int[2 * tree.FirstLeaf];
        for (int node = leastRanks.Length - 1; node > 0; node--)
        {
            leastRanks[node] = node < tree.FirstLeaf ? Math.Min(leastRanks[2 * node], leastRanks[(2 * node) + 1]) : FillLeaf(node, ranks, sortsLine: rankOfRow is null);
        }
    }

    /// <summary>The rows in an order that keeps near points together.</summary>
    public int[] Order => tree.Order;

    public int[] RowOfRank => rowOfRank;

    /// <summary>Whether to search without <see cref="Leeway"/>, and among more candidates, because a model rests on the neighbours.</summary>
    public bool IsThorough { get; init; }

    private int Stride => points.Dimensions + 1;

    /// <summary>For each position of <see cref="Order"/>, the rows of its <paramref name="count"/> nearest earlier points: nearest first, padded with −1.</summary>
    public int[] NearestEarlier(int count, CancellationToken cancellationToken = default) => Search(null, points.Count, count, cancellationToken);

    /// <summary>The same lists for some distinct rows, in their order.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public int[] NearestEarlier(int[] rows, int count, CancellationToken cancellationToken)
    {
        int[] positions = positionOfRow ??= Permutations.Invert(Order);
        int[] listOfPosition = GC.AllocateUninitializedArray<int>(points.Count);
        Array.Fill(listOfPosition, -1);
        for (int list = 0; list < rows.Length; list++)
        {
            listOfPosition[positions[rows[list]]] = list;
        }

        return Search(listOfPosition, rows.Length, count, cancellationToken);
    }

    private static int ListAt(int[]? listOfPosition, int position) => listOfPosition is null ? position : listOfPosition[position];

    /// <summary>Coarse to fine: each level halves the gaps between the positions before it. On a line that beats a random order.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static int[] Ranks(int count)
    {
        int[] ranks = new int[count];
        for (int step = 1 << int.Log2(count), rank = 1; step > 0; step /= 2)
        {
            for (int position = step; position < count; position += 2 * step)
            {
                ranks[position] = rank++;
            }
        }

        return ranks;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private int[] Search(int[]? listOfPosition, int lists, int count, CancellationToken cancellationToken)
    {
        // Points of like rank search like radii, so they share a walk.
        int[] schedule = new int[lists], starts = new int[33];
        for (int position = 0; position < points.Count; position++)
        {
            if (ListAt(listOfPosition, position) >= 0)
            {
                starts[LevelAt(position) + 1]++;
            }
        }

        for (int level = 1; level < starts.Length; level++)
        {
            starts[level] += starts[level - 1];
        }

        for (int position = 0; position < points.Count; position++)
        {
            if (ListAt(listOfPosition, position) >= 0)
            {
                schedule[starts[LevelAt(position)]++] = position;
            }
        }

        int[] found = GC.AllocateUninitializedArray<int>(checked(lists * Guard.AtLeast(count, 1)));
        int tasks = ParallelLoops.TaskCount(lists, 8L * count);
        compute.For(tasks, new SearchLoop(this, schedule, listOfPosition, count, found, tasks, cancellationToken));
        return found;
    }

    private int LevelAt(int position) => int.Log2((int)records[position * Stride]);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private int FillLeaf(int leaf, int[] ranks, bool sortsLine)
    {
        (int start, int end) = tree.Positions(leaf);
        if (sortsLine && points.Dimensions == 1)
        {
            // The tree leaves a leaf unsorted, which costs accuracy on a line and nothing in space.
            for (int position = start; position < end; position++)
            {
                records[(start * Stride) + position - start] = points[Order[position], 0];
            }

            records.AsSpan(start * Stride, end - start).Sort(Order.AsSpan(start..end));
        }

        Array.Sort(ranks, Order, start, end - start);
        for (int position = start; position < end; position++)
        {
            rowOfRank[ranks[position]] = Order[position];
            records[position * Stride] = ranks[position];
            for (int input = 0; input < points.Dimensions; input++)
            {
                records[(position * Stride) + 1 + input] = points[Order[position], input];
            }
        }

        return start < end ? ranks[start] : int.MaxValue;
    }
}
