namespace Sld.Kernels;

/// <summary>Where a lattice's nodes and lags lie in the larger array whose wrapped convolution contains the Toeplitz product.</summary>
internal sealed class Embedding
{
    /// <summary>The most entries in an embedding: a block of them, twice over, must fit one array.</summary>
    public const int MaxLength = 1 << 26;

    /// <summary>Runs are cut to this, so that threads can share one long axis.</summary>
    private const int LongestRun = 2048;

    /// <param name="sizes">The nodes along each axis, slowest first.</param>
    /// <param name="reaches">The longest lag with a nonzero entry along each axis.</param>
    public Embedding(int[] sizes, int[] reaches)
    {
        for (int axis = 0; axis < sizes.Length; axis++)
        {
            ArgumentOutOfRangeException.ThrowIfNegative(reaches[axis], nameof(reaches));
            ArgumentOutOfRangeException.ThrowIfGreaterThanOrEqual(reaches[axis], sizes[axis], nameof(reaches));
        }

        if (LengthOf(sizes, reaches) > MaxLength)
        {
            throw new ArgumentException($"A circulant embedding of {string.Join(" × ", sizes)} nodes would have more than {MaxLength} entries.", nameof(sizes));
        }

        Shape = [.. sizes.Select((_, axis) => (int)AxisLength(sizes, reaches, axis))];
        Length = Shape.Aggregate(static (a, b) => a * b);
        List<Run> nodes = [], lags = [];
        int last = sizes.Length - 1, line = Shape[last];
        for (int start = 0; start < Length; start += line)
        {
            (int node, int lag, int sign) = Locate(start / line, sizes, reaches);
            int filled = node < 0 ? 0 : sizes[last], reach = reaches[last];
            Add(nodes, new(start, filled, node * sizes[last]));
            Add(nodes, new(start + filled, line - filled, -1, Step: 0));
            if (lag >= 0)
            {
                Add(lags, new(start, reach + 1, lag * (reach + 1), 1, sign));
                Add(lags, new(start + line - reach, reach, (lag * (reach + 1)) + reach, -1, last == 0 ? -1 : sign));
            }
        }

        Nodes = [.. nodes];
        Lags = [.. lags];
    }

    public int[] Shape { get; }

    public int Length { get; }

    /// <summary>Covers the whole array. Padding has the index −1.</summary>
    public Run[] Nodes { get; }

    /// <summary>Every image of every lag. Wrapping around the first axis changes the sign.</summary>
    public Run[] Lags { get; }

    /// <summary>The number of entries that an embedding would have, which may be far beyond any integer.</summary>
    public static double LengthOf(ReadOnlySpan<int> sizes, ReadOnlySpan<int> reaches)
    {
        double length = 1;
        for (int axis = 0; axis < sizes.Length; axis++)
        {
            length *= AxisLength(sizes, reaches, axis);
        }

        return length;
    }

    /// <summary>The first axis is folded in two, and the last is made of whole tiles.</summary>
    public static long AxisLength(ReadOnlySpan<int> sizes, ReadOnlySpan<int> reaches, int axis) =>
        SmoothLengths.AtLeast((long)sizes[axis] + reaches[axis], (axis == 0 ? 2 : 1) * (axis == sizes.Length - 1 ? LaneSquare.Length : 1));

    /// <summary>The line of nodes and the line of lags that a line of the array holds, each −1 if none.</summary>
    private (int Node, int Lag, int Sign) Locate(int line, int[] sizes, int[] reaches)
    {
        int node = 0, lag = 0, sign = 1;
        for (int axis = 0, lines = Length / Shape[^1]; axis < sizes.Length - 1; axis++)
        {
            lines /= Shape[axis];
            int position = line / lines % Shape[axis], distance = Math.Min(position, Shape[axis] - position);
            node = node < 0 || position >= sizes[axis] ? -1 : (node * sizes[axis]) + position;
            lag = lag < 0 || distance > reaches[axis] ? -1 : (lag * (reaches[axis] + 1)) + distance;
            sign = axis == 0 && distance < position ? -1 : sign;
        }

        return (node, lag, sign);
    }

    /// <summary>No run crosses the fold, where the work area has a gap.</summary>
    private void Add(List<Run> runs, Run run)
    {
        while (run.Length > 0)
        {
            int fold = run.Position < Length / 2 ? Length / 2 : Length;
            int length = Math.Min(Math.Min(run.Length, LongestRun), fold - run.Position);
            runs.Add(run with { Length = length });
            run = run with { Position = run.Position + length, Length = run.Length - length, Index = run.Index + (length * run.Step) };
        }
    }

    /// <summary>Entry <c>Position + j</c> of the array is <c>Sign</c> times the node or lag <c>Index + j * Step</c>.</summary>
    internal readonly record struct Run(int Position, int Length, int Index, int Step = 1, int Sign = 1);
}
